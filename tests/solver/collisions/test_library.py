"""The library's eigenbases, against conservation laws, the leading logarithm and direct integrals."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigvalsh
from walls import BP1, point_at, solve

import wallscan
from wallscan import InputError
from wallscan.solver.collisions import at_point, store
from wallscan.solver.collisions.amplitudes import (
    BOSON,
    FERMION,
    Process,
    S,
    Species,
    T,
    U,
    orderings,
    table_of,
    term,
)
from wallscan.solver.collisions.eigenbasis import build
from wallscan.solver.collisions.kernels import occupation, spread
from wallscan.solver.collisions.kinetic.content import kinetic_content
from wallscan.solver.collisions.library.assembly import assemble
from wallscan.solver.collisions.library.lattice import Lattice
from wallscan.solver.collisions.library.tabulation import Extent, Library, tabulate
from wallscan.solver.collisions.processes import ModelCollisions, process_table
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.settings import CollisionSettings, Settings

LEADING = CollisionSettings(processes="leading-order")
FAST = {"resolution": "fast", "wall_shape": "tanh", "profiles": False}


@pytest.fixture(scope="module")
def library():
    return store.library(LEADING)


def built_for(table, l_max, n_momenta):
    """Integrated directly. With a factor, every channel stays among the couplings, as in the library's."""
    marked = (Process(legs, tuple(t._replace(factor="1") for t in terms)) for legs, terms in table.processes)
    own = table._replace(processes=tuple(marked))
    basis = build(ModelCollisions(standard=False, own=own, l_max=l_max, n_momenta=n_momenta))
    return replace(basis, couplings={key._replace(factor=""): each for key, each in basis.couplings.items()})


def form_of(basis):
    """⟨χ, Cχ⟩ on (l, species and p, species and p), with its loss term, and the momentum of each row."""
    names, lattice = list(basis.species), next(iter(basis.species.values()))
    p, w, n_l = lattice.momenta, lattice.weights, len(lattice.scattering_values)
    gain, loss = np.zeros((n_l, len(names), p.size, len(names), p.size)), np.zeros((len(names), p.size))
    for (kind, legs, _), array in basis.couplings.items():
        weight, sign = (spread, -1) if kind == "scattering" else (occupation, 1)
        i, left = names.index(legs[0]), w * weight(p, basis.species[legs[0]].sign)
        if kind == "loss":
            loss[i] += left * array
            continue
        j, block = names.index(legs[1]), array * np.outer(left, w * weight(p, basis.species[legs[1]].sign))
        gain[:, i, :, j] += sign * block
        if i != j:
            gain[:, j, :, i] += sign * block.swapaxes(1, 2)
    return gain.reshape(n_l, loss.size, -1) + np.diag(loss.ravel()), loss.ravel(), np.tile(p, len(names))


def on_smooth_modes(basis):
    """The form between 1, p and the energy at a mass of T, of each species."""
    (form, _, _), p = form_of(basis), next(iter(basis.species.values())).momenta
    modes = np.kron(np.eye(len(basis.species)), np.column_stack([1 + 0 * p, p, np.hypot(p, 1)]))
    return modes.T @ form @ modes


def one_process(signs, terms, bath=""):
    """a b → c d between four species, in every order of its legs."""
    species = [Species(name, sign, 1.0, name not in bath) for name, sign in zip("abcd", signs, strict=True)]
    orders = orderings(tuple("abcd"))
    return table_of(species, {legs: [t.crossed() if x else t for t in terms] for legs, x in orders.items()})


def closed_table(name, **values):
    model = shipped(name)
    content = kinetic_content(model.theory(), model.defaults | values, LEADING)
    return replace(content, species={k: replace(s, tracked=True) for k, s in content.species.items()}).table


def test_the_lattice_interpolates_a_straight_line_and_integrates_a_thermal_one():
    lattice, p = Lattice(25, 20.0), np.random.default_rng(1).uniform(0, 6, 200) ** 2
    nodes, shares = lattice.shares(p)
    np.testing.assert_allclose(np.sum(shares * (1 + lattice.momenta[nodes]), axis=0), 1 + p, rtol=1e-12)
    density = lattice.weights @ (lattice.momenta**3 * occupation(lattice.momenta, BOSON))
    assert density == pytest.approx(np.pi**4 / 15, rel=5e-4)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("singlet", {}),
        *(("dark-photon", {"g": g, "y": g / 2, "lam": g * g / 30}) for g in (2, 0.3, 1e-2, 1e-4)),
    ],
)
def test_a_closed_plasma_keeps_its_energy_and_momentum_and_no_mode_grows(library, name, values):
    form, loss, p = form_of(assemble(closed_table(name, **values), library))
    assert (loss > 0).all()
    assert np.abs(form[:2] @ p / loss).max() < 1e-9
    rates = np.linalg.eigvalsh(form / np.sqrt(np.outer(loss, loss)))
    assert rates.min() > -1e-11


def test_a_theory_without_couplings_has_no_collisions(library):
    basis = assemble(closed_table("dark-photon", g=0.0, y=0.0, lam=0.0), library)
    assert basis.species
    assert not basis.couplings


@pytest.mark.parametrize("seed", [1, 3, *(pytest.param(each, marks=pytest.mark.slow) for each in (0, 2))])
def test_any_shape_of_amplitude_has_the_rates_of_the_direct_integral(library, seed):
    rng = np.random.default_rng(seed)
    signs = [*(signs := rng.choice([BOSON, FERMION], 3).tolist()), int(np.prod(signs))]
    one, two, three = 10 ** rng.uniform(-1, 0.7, 3)
    terms = [
        [term(1, [S, S], (T, one), (U, two))],
        [term(1, [S, U, U], (T, one), (T, two), (S, -three))],
        [term(-1, [T]), term(-30, [S], (U, one))],
        [term(-1, [S, S, T, T], (T, one), (T, one), (U, two), (S, -three))],
    ][seed]
    table = one_process(signs, terms, bath="d")
    ours, direct = on_smooth_modes(assemble(table, library, 2)), on_smooth_modes(built_for(table, 2, 50))
    size = np.sqrt(np.einsum("lii->li", direct))
    assert np.abs((ours - direct) / size[:, None] / size[:, :, None]).max() < 5e-3


def test_a_small_screening_mass_gives_the_leading_logarithm(library):
    """Each of two fermions changes its momentum by q, with q² = −t, so Σ|Δp|² follows in closed form."""

    def diffusion(m2):
        species = Species("a", FERMION, 1.0, True), Species("b", FERMION)
        exchange = term(1, [S, S], (T, m2), (T, m2))
        table = table_of(species, {tuple("abab"): [exchange], tuple("abba"): [exchange.crossed()]})
        form, _, p = form_of(assemble(table, library, 1))
        return p @ form[1] @ p

    # The form is 2/(512π³) ∫ds dx |M|² dp dk W q²/2, where ∫dx |M|² (−t) = s ln(1/m²), s < 4pk, and the
    # mean of |q|² is 3/2 of −t. Each leg has ∫p² f0 (1 − f0) dp = π²/6.
    per_e_fold = 8 * (np.pi**2 / 6) ** 2 * 3 / 2 / (512 * np.pi**3)
    rates = [diffusion(m2) for m2 in (1e-3, 1e-5, 1e-7, 1e-9)]
    np.testing.assert_allclose(np.diff(rates) / np.log(100), per_e_fold, rtol=0.02)


def test_a_library_is_stored_whole_and_verified(tmp_path):
    rng = np.random.default_rng(0)
    small = Library(LEADING, rng.random((3, 2)), rng.random((2, 2, 1, 4, 4)))
    store.save(small, path := tmp_path / "library.zarr")
    store.save(small, path)
    assert store.load(path).hash == small.hash
    np.testing.assert_array_equal(store.load(path).kernels, small.kernels)
    chunk = next(each for each in (path / "_library/kernels").rglob("0") if each.is_file())
    chunk.write_bytes(bytes(chunk.stat().st_size))
    with pytest.raises(store.DamagedStore, match="do not match its hash"):
        store.load(path)
    described = json.loads((path / "zarr.json").read_text())
    described["attributes"]["format_version"] += 1
    (path / "zarr.json").write_text(json.dumps(described))
    with pytest.raises(InputError, match="upgrade wallscan"):
        store.load(path)


def test_one_library_serves_every_model_coupling_and_alternative(library):
    points = [shipped().at_defaults(m_t=160), shipped("dark-photon").at_defaults(g=0.5)]
    for point in points:
        settings = point.model.settings({"preset": "best", "error_budget": True, "collisions": {"g_s": 1}})
        central, screened = at_point.bases_at(point, settings)
        assert central.kernels is screened.kernels is library.kernels
        assert (central.settings.g_s, screened.settings.screening) == (1, 2)


def test_the_commands_build_and_describe_a_library(succeed, library):
    path = succeed("basis", "build", "--preset", "best", "copy.zarr")[0].strip()
    described = json.loads(succeed("basis", "info", path, "--json")[0])
    assert (described["hash"], described["settings"]["processes"]) == (library.hash, "leading-order")


@pytest.mark.parametrize("given", [{"n_modes": 5}, {"n_momenta": 300}, {"m2_w": 1}])
def test_the_leading_order_refuses_what_it_cannot_honour(given):
    with pytest.raises(InputError, match=next(iter(given))):
        shipped().settings({"preset": "best", "collisions": given})


@pytest.mark.parametrize("given", [{"preset": "best"}, {"levels": "all"}])
def test_the_leading_order_has_no_printed_collision_term(given):
    with pytest.raises(InputError, match="printed"):
        solve(point_at(BP1), collision_term="printed", **given)


def test_the_default_library_serves_smaller_lattices(library):
    small = store.get(CollisionSettings(processes="leading-order", l_max=1, n_momenta=20))
    assert small.kernels is library.kernels
    assert len(form_of(assemble(closed_table("dark-photon"), small))[0]) == 2


def test_a_user_overrides_the_preset_best():
    best = Settings(preset="best")
    assert (best.levels, best.evaluate_at, best.wall_shape) == (("lte", "all"), "percolation", "free")
    own = shipped().settings({"preset": "best", "levels": "top", "collisions": {"l_max": 3}})
    assert (own.levels, own.collisions.processes) == (("top",), "leading-order")
    assert Settings(**own.model_dump(mode="json")) == own


def test_written_species_join_the_derived_ones_in_every_order(library):
    model = shipped("inert-doublet")
    given = model.theory(), model.defaults | {"T": 100.0}
    content = kinetic_content(*given, LEADING)
    table = at_point.derived_table(*given, content, LEADING)
    assert set(content.own) <= set(table.tracked)
    form, loss, _ = form_of(assemble(table, library, 1))
    np.testing.assert_allclose(form, form.swapaxes(1, 2), atol=1e-9 * loss.max())
    assert eigvalsh(form[0], np.diag(loss)).min() > -1e-9


@pytest.mark.slow
def test_other_couplings_under_complete_come_from_the_library(library, monkeypatch):
    point, given = shipped().at_defaults(m_t=171), {"preset": "complete", "levels": "top"} | FAST
    in_a_scan = solve(point, **given).levels["top"]
    monkeypatch.setattr(store, "build", None)
    alone = wallscan.solve(**point.values, **given).levels["top"]
    assert library.hash[:16] in in_a_scan.message
    assert alone.v_w == in_a_scan.v_w


@pytest.mark.slow
def test_the_level_all_is_derived_and_leaves_the_others_alone():
    both = solve(point_at(BP1), levels="top,all", **FAST).levels
    assert both["top"].v_w == solve(point_at(BP1), levels="top", **FAST).levels["top"].v_w
    derived = solve(point_at(BP1), levels="all", collisions={"processes": "leading-order"}, **FAST)
    assert both["all"].v_w == pytest.approx(derived.levels["all"].v_w, abs=1e-3)
    assert "leading-order" in both["all"].message


def test_the_level_all_needs_something_to_derive():
    text = 'fields = ["x"]\npotential.total = "(T**2 - 1e4) * x**2 / 10 - T * x**3 / 50 + x**4 / 20 - T**4"'
    with pytest.raises(InputError, match="no level all"):
        solve(parse(text, "bare").at_defaults(), levels="all")


@pytest.mark.slow
def test_the_paper_and_the_complete_processes_give_the_same_walls_from_the_library(library, monkeypatch):
    for preset in ("paper", "complete"):
        direct = solve(point_at(BP1), preset=preset, levels="top,top+W").levels
        with monkeypatch.context() as patch:
            patch.setattr(
                "walls.get", lambda each: replace(assemble(process_table(each), library), settings=each)
            )
            ours = solve(point_at(BP1), preset=preset, levels="top,top+W").levels
        for level, wall in direct.items():
            assert 0 < abs(ours[level].v_w - wall.v_w) < 1e-3


@pytest.mark.slow
def test_a_scanned_coupling_gives_the_wall_of_a_basis_built_for_it(monkeypatch):
    point, given = shipped("dark-photon").at_defaults(g=0.85), {"preset": "best", "evaluate_at": "nucleation"}
    ours = solve(point, **given).levels["all"].v_w
    monkeypatch.setattr(at_point, "assemble", lambda table, _, l_max: built_for(table, l_max, 60))
    monkeypatch.setattr("walls.get", lambda each: replace(store.get(each)))  # A copy has no cached results.
    assert 0 < abs(solve(point, **given).levels["all"].v_w - ours) < 1e-3


@pytest.mark.slow
def test_building_tells_its_progress(monkeypatch):
    monkeypatch.setattr(Extent, "of", lambda _: Extent(20, 20.0, 4))
    heard = []
    small = tabulate(LEADING, heard.append)
    assert heard == sorted(heard)
    assert (len(heard) > 20, heard[-1]) == (True, 1)
    form, loss, p = form_of(assemble(closed_table("dark-photon"), small))
    assert np.abs(form[:2] @ p / loss).max() < 1e-9


@pytest.mark.slow
def test_a_shape_beyond_the_library_is_integrated_on_the_spot(library):
    """The library's own sums would miss the rates of s²t² by half."""
    table = one_process([BOSON] * 4, [term(1e-3, [S, S, T, T]), term(1, [S, S], (T, 1), (T, 1))], bath="bd")
    ours, direct = on_smooth_modes(assemble(table, library, 1)), on_smooth_modes(built_for(table, 1, 40))
    size = np.sqrt(np.einsum("lii->li", direct))
    assert np.abs((ours - direct) / size[:, None] / size[:, :, None]).max() < 0.02
