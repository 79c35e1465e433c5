"""The eigenbasis on disk: it is read back exactly, or refused with the cause."""

import errno
import json
import os
import shutil
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from bases import complete_basis, small_basis

import wallscan
from wallscan.solver.collisions import store
from wallscan.solver.collisions.operator import collision_operator
from wallscan.solver.collisions.processes import resolved
from wallscan.solver.errors import InputError
from wallscan.solver.settings import CollisionSettings

TINY = {"l_max": 1, "n_momenta": 20, "n_modes": 3}
SETTINGS = CollisionSettings(**TINY)
CHUNK = "top/scattering_vectors/c/0/0/0"


@pytest.fixture
def basis():
    return small_basis(**TINY)


@pytest.fixture
def builds(monkeypatch):
    """The settings of every build that the store asks for."""
    asked = []

    def build(settings, progress):
        asked.append(settings)
        return small_basis(**settings.model_dump(exclude_defaults=True))

    monkeypatch.setattr(store, "build", build)
    return asked


@pytest.fixture
def path(tmp_path, basis):
    path = store.cached_path(SETTINGS, tmp_path)
    store.save(basis, path)
    return path


def edit_attributes(path, **changes):
    metadata = json.loads((path / "zarr.json").read_text())
    metadata["attributes"].update(changes)
    (path / "zarr.json").write_text(json.dumps(metadata))


def flip_a_bit(path):
    data = bytearray((path / CHUNK).read_bytes())
    data[8] ^= 1
    (path / CHUNK).write_bytes(data)


DAMAGES = {
    "missing chunk": lambda path: (path / CHUNK).unlink(),
    "truncated chunk": lambda path: (path / CHUNK).write_bytes((path / CHUNK).read_bytes()[:100]),
    "flipped bit": flip_a_bit,
    "missing species": lambda path: shutil.rmtree(path / "W"),
    "missing metadata": lambda path: (path / "zarr.json").unlink(),
    "empty metadata": lambda path: (path / "zarr.json").write_text(""),
    "array metadata": lambda path: (path / "W/weights/zarr.json").write_text("{}"),
    "edited settings": lambda path: edit_attributes(path, settings=SETTINGS.model_dump() | {"g_s": 1.0}),
    "edited statistics": lambda path: edit_attributes(path, signs={"top": 1, "W": 1}),
}


def test_round_trip(path, basis):
    loaded = store.load(path)
    assert loaded.settings == SETTINGS
    for name, species in basis.species.items():
        np.testing.assert_equal(loaded.species[name].arrays(), species.arrays())


@pytest.mark.slow
def test_couplings_are_stored_and_verified(tmp_path):
    basis, path = complete_basis(), tmp_path / "coupled"
    store.save(basis, path)
    loaded = store.load(path)
    assert (loaded.settings, loaded.states) == (basis.settings, basis.states)
    np.testing.assert_equal(loaded.couplings, basis.couplings)
    edit_attributes(path, states=basis.states | {"W": 9.0})
    with pytest.raises(store.DamagedStore):
        store.load(path)


def test_plain_xarray_reads_it(path, basis):
    top = xr.open_zarr(path, group="top", consolidated=False)
    assert top.scattering_vectors.dims == ("l", "p", "mode")
    np.testing.assert_array_equal(top.scattering_values, basis.species["top"].scattering_values)


def test_format_1_opens_for_ever(tmp_path):
    """The archive was written by the first release. Never replace it."""
    shutil.unpack_archive(Path(__file__).with_name("eigenbasis-format-1.zip"), tmp_path)
    old = store.load(tmp_path)
    assert old.hash.startswith("fe8520442fd6751b")
    assert (old.settings.l_max, old.settings.n_momenta, old.settings.n_modes) == (1, 20, 3)
    assert collision_operator(old.species["top"]).loss[7] == pytest.approx(0.0571, rel=0.01)


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
def test_damage_is_refused_by_load_and_mended_by_ensure(path, basis, builds, damage):
    damage(path)
    with pytest.raises(store.DamagedStore, match="damaged") as caught:
        store.load(path)
    assert str(path) in str(caught.value)
    assert store.load(store.ensure(SETTINGS, path.parent)).hash == basis.hash
    assert builds == [SETTINGS]
    assert list(path.parent.iterdir()) == [path]


def test_absent_store(tmp_path):
    with pytest.raises(InputError, match="there is no eigenbasis"):
        store.load(tmp_path / "nothing")


def test_newer_format_is_refused_and_left_alone(path, basis):
    edit_attributes(path, format_version=store.FORMAT_VERSION + 1)
    before = (path / "zarr.json").read_bytes()
    for call in (
        store.load,
        lambda path: store.save(basis, path),
        lambda path: store.ensure(SETTINGS, path.parent),
    ):
        with pytest.raises(InputError, match="upgrade wallscan"):
            call(path)
    assert (path / "zarr.json").read_bytes() == before


def test_cache_builds_once_for_equal_physics(tmp_path, monkeypatch, builds):
    monkeypatch.setenv("WALLSCAN_CACHE", str(tmp_path))
    first = store.get(SETTINGS)
    assert store.get(SETTINGS) is first
    assert store.get(resolved(SETTINGS)).hash == first.hash
    assert store.cached_path(SETTINGS).is_relative_to(tmp_path)
    assert len(builds) == 1
    assert store.get(CollisionSettings(**TINY, g_s=1.1)).hash != first.hash


@pytest.mark.slow
def test_an_edited_amplitude_or_rule_retires_the_eigenbasis(tmp_path):
    """In a copy of the package. A store that is named by its path, as a run's is, knows its amplitudes."""
    package = tmp_path / "wallscan"
    shutil.copytree(Path(wallscan.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    script = (
        "import os; from wallscan.solver.collisions import store;"
        f"basis = store.get(store.CollisionSettings(**{TINY}));"
        "os.path.exists('kept') or store.save(basis, 'kept');"
        "print(basis.hash, store.load('kept').serves(basis.settings))"
    )

    def after(file="", old="", new=""):
        if file:
            path = package / "solver" / file
            assert old in path.read_text()
            path.write_text(path.read_text().replace(old, new))
        env = os.environ | {"WALLSCAN_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    hashes, serves = zip(
        after(),
        after("numerics/quadrature.py", "weights[-1] /= 2", "weights[-1] /= 3"),
        after("collisions/processes.py", "gluon_exchange(160)", "gluon_exchange(161)"),
        strict=True,
    )
    assert len(set(hashes)) == 3
    assert serves == ("True", "True", "False")


def test_a_loop_over_settings_holds_a_few_eigenbases(tmp_path, monkeypatch, basis):
    monkeypatch.setenv("WALLSCAN_CACHE", str(tmp_path))
    monkeypatch.setattr(store, "build", lambda *_: basis)
    first, others = store.get(SETTINGS, on_disk=False), []
    for g_s in np.linspace(1, 2, 30):
        others.append(weakref.ref(store.get(CollisionSettings(**TINY, g_s=g_s), on_disk=False)))
        assert store.get(SETTINGS, on_disk=False) is first
    assert sum(each() is not None for each in others) < 8
    assert not list(tmp_path.iterdir())


def test_threads_that_ask_at_once_build_once(tmp_path, monkeypatch, builds):
    monkeypatch.setenv("WALLSCAN_CACHE", str(tmp_path))
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(store.get, [SETTINGS] * 4))) == 1
    assert builds == [SETTINGS]


def test_store_of_other_settings_in_the_cache_is_not_used(path, basis):
    store.save(small_basis(), path)
    assert store.load(path).hash == small_basis().hash
    assert store.load(store.ensure(SETTINGS, path.parent)).hash == basis.hash


@pytest.mark.parametrize("target", ["", "thesis.tex"])
def test_save_leaves_other_files_alone(tmp_path, basis, target):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(InputError, match="left alone"):
        store.save(basis, tmp_path / target)
    assert (tmp_path / "thesis.tex").read_text() == "mine"


def test_unwritable_cache_is_reported_before_the_build(tmp_path, builds):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="WALLSCAN_CACHE"):
        store.ensure(SETTINGS, tmp_path / "file" / "cache")
    assert not builds


def test_full_disk_keeps_the_old_store(path, basis, monkeypatch):
    def no_space(path):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(store, "_sync", no_space)
    with pytest.raises(InputError, match="No space left"):
        store.save(small_basis(), path)
    assert store.load(path).hash == basis.hash
    assert list(path.parent.iterdir()) == [path]


def test_threads_that_mend_at_once_leave_one_sound_store(path, basis, builds):
    (path / CHUNK).unlink()
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: store.ensure(SETTINGS, path.parent), range(4))) == {path}
    assert store.load(path).hash == basis.hash
    assert list(path.parent.iterdir()) == [path]


def test_processes_that_build_at_once_agree(tmp_path, monkeypatch, basis):
    monkeypatch.setenv("WALLSCAN_CACHE", str(tmp_path))
    script = (
        "import zarr; from wallscan.solver.collisions.store import get, CollisionSettings;"
        f"print(flush=True); input(); print(get(CollisionSettings(**{TINY})).hash)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    builders = [subprocess.Popen([sys.executable, "-c", script], **pipes) for _ in range(3)]
    for builder in builders:
        builder.stdout.readline()
    for builder in builders:
        builder.stdin.write("go\n")
    assert {builder.communicate(timeout=120)[0].strip() for builder in builders} == {basis.hash}
    assert list((tmp_path / "eigenbases").iterdir()) == [store.cached_path(SETTINGS)]
