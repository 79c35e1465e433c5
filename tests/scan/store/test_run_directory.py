"""A run directory is ours alone, frozen once made, and grows only by whole rounds."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from running import SMALL_BASIS, grid, solve_here, started, table_of

from wallscan import InputError
from wallscan.scan.store.batches import batches_of, share, unsolved
from wallscan.scan.store.run_directory import append_round, basis_path, ensure_bases, open_run, read_basis

SAMPLE = {"n": 8, "seed": 1, "m_s": [65, 160], "lambda_hs": [0.3, 1.6], "lambda_s": 1}


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def extra(count):
    return table_of(np.arange(200, 200 + count), np.full(count, 0.8), np.ones(count))


@pytest.mark.parametrize("name", ["thesis.tex", ".hidden", "manifest.json", "results.zarr"])
def test_a_folder_that_is_not_ours_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text('{"name": "mine"}')
    before = contents(tmp_path)
    with pytest.raises(InputError, match="is not a wallscan run"):
        started(grid(), tmp_path)
    assert contents(tmp_path) == before


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="is a file"):
        started(grid(), tmp_path / "out")
    with pytest.raises(InputError, match="cannot write to"):
        started(grid(), tmp_path / "out" / "below")
    with pytest.raises(InputError, match="does not exist"):
        open_run(tmp_path / "other")


def test_a_start_that_was_killed_is_finished(tmp_path):
    for name in (".wallscan-plan.lock", ".manifest.json.0123.tmp"):
        (tmp_path / name).touch()
    first = started(grid(), tmp_path)
    shutil.rmtree(tmp_path / "rounds")
    with pytest.raises(InputError, match="run the scan file again"):
        open_run(tmp_path)
    assert (
        started(grid(), tmp_path).points.parameters["m_s"].tolist() == first.points.parameters["m_s"].tolist()
    )


def test_simultaneous_starts_make_one_run(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: started(grid(), tmp_path), range(4)))
    assert len({run.manifest.run_id for run in runs}) == 1


@pytest.mark.parametrize(
    ("scan", "difference"),
    [
        (grid(linear=True), "solver.linear is true and the run has false"),
        (grid(levels=["lte"]), r'solver.levels is \["lte"\]'),
        (grid(collisions={"l_max": 3, "n_momenta": 20}), "solver.collisions.l_max is 3 and the run has 2"),
        (grid(13), "grid.m_s is 13 values from 70 to 82 and the run has 12 values from 70 to 81"),
        (grid(lambda_s=2), r"grid.lambda_s is \[2.0\] and the run has \[1.0\]"),
        ({"sample": SAMPLE, "solver": SMALL_BASIS}, r"it has \[sample\] and the run has \[grid\]"),
    ],
)
def test_another_scan_cannot_resume_a_run(tmp_path, scan, difference):
    started(grid(), tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=difference):
        started(scan, tmp_path)
    assert contents(tmp_path) == before


def test_a_points_file_is_known_by_its_content(tmp_path):
    def start(name, rows):
        (tmp_path / name).write_text("m_s,lambda_hs,lambda_s\n" + rows)
        return started({"points": {"file": tmp_path / name}, "solver": SMALL_BASIS}, tmp_path / "run")

    assert start("a.csv", "80,0.76,1").manifest == start("moved.csv", "80.0, 0.760, 1e0").manifest
    with pytest.raises(InputError, match="the column lambda_hs of its points file has changed"):
        start("a.csv", "80,0.77,1")
    with pytest.raises(InputError, match="it has 2 points and the run has 1"):
        start("a.csv", "80,0.76,1\n81,0.76,1")


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    started(grid(), tmp_path)
    path = tmp_path / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 3}))
    with pytest.raises(InputError, match="upgrade wallscan"):
        open_run(tmp_path)


def test_rounds_add_pending_points_and_the_scan_file_still_resumes(tmp_path):
    run = started(grid(), tmp_path)
    solve_here(run)
    append_round(append_round(run, extra(3), {"budget": 3}), extra(2))
    run = started(grid(), tmp_path)
    assert [(r.start, r.stop, r.note) for r in run.rounds] == [
        (0, 24, {}),
        (24, 27, {"budget": 3}),
        (27, 29, {}),
    ]
    assert run.points.parameters["m_s"][unsolved(run)].tolist() == [200, 201, 202, 200, 201]


def test_of_two_writers_of_a_round_the_first_wins(tmp_path):
    run = started(grid(), tmp_path)
    assert append_round(run, extra(3)).size == append_round(run, extra(5)).size == 27


def test_a_lost_round_is_reported_rather_than_renumbered(tmp_path):
    append_round(append_round(started(grid(), tmp_path), extra(3)), extra(2))
    (tmp_path / "rounds" / "0001.npz").unlink()
    with pytest.raises(InputError, match=r"0001\.npz is missing"):
        open_run(tmp_path)


@pytest.mark.parametrize("count", [20, 3000, 70_000])
def test_batches_cover_the_points_once_and_stay_within_a_chunk(tmp_path, count):
    run = append_round(started(grid(), tmp_path), extra(count))
    batches = list(batches_of(run, unsolved(run)))
    assert np.concatenate([batch.indices for batch in batches]).tolist() == list(range(run.size))
    assert all((batch.indices // 2048 == batch.first // 2048).all() for batch in batches)
    assert len(batches) >= min(count, 1000)
    assert max(map(len, batches)) <= 64


def test_shares_are_even_and_disjoint_and_another_seed_spreads_one_over_all(tmp_path):
    run = started(grid(350), tmp_path)
    shares = np.array([share(run, task, 7, seed=1) for task in range(7)])
    assert (shares.sum(axis=0) == 1).all()
    assert (shares.sum(axis=1) == 100).all()
    assert all(5 < (shares[0] & share(run, task, 7, seed=2)).sum() < 30 for task in range(7))
    assert (share(append_round(run, extra(50)), 3, 7, seed=1)[:700] == shares[3]).all()


def test_a_damaged_eigenbasis_is_replaced(tmp_path):
    run = started(grid(), tmp_path)
    (digest,) = run.manifest.eigenbasis_hashes
    ensure_bases(run)
    for victim in ("top/scattering_vectors/c/0/0/0", "zarr.json"):
        (basis_path(tmp_path, digest) / victim).unlink()
        with pytest.raises(InputError, match="damaged"):
            read_basis(tmp_path, digest)
        ensure_bases(run)
        assert read_basis(tmp_path, digest).hash == digest
