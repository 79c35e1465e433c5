"""Records and the merger: whatever is lost or interrupted, the dataset is never wrong."""

import itertools
import json
import shutil
import threading

import numpy as np
import pytest
import stand_in
import xarray as xr
import zarr
from running import (
    SMALL_BASIS,
    assert_no_ok_without_data,
    assert_same,
    grid,
    load,
    records,
    solve_here,
    started,
    table_of,
    undisturbed,
)

import wallscan
from wallscan.scan.store import manifest, merger
from wallscan.scan.store.batches import unsolved
from wallscan.scan.store.merger import merge
from wallscan.scan.store.provenance import PROVENANCE
from wallscan.scan.store.records import read_records
from wallscan.scan.store.run_directory import append_round
from wallscan.solver.result import PointResult, Z
from wallscan.solver.status import Status


@pytest.fixture(autouse=True, scope="module")
def _small_chunks_and_no_delay():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest, "CHUNK", 16)
        patch.setattr(merger, "STATUS_DELAY", 0)
        yield


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    return folder, undisturbed(grid(), folder)


@pytest.fixture
def expected(finished):
    return finished[1]


@pytest.fixture
def run(finished, tmp_path):
    """A finished run of two chunks."""
    return started(grid(), shutil.copytree(finished[0], tmp_path / "run"))


def failing(status, message):
    return lambda point, settings, _: PointResult.unsolved(point, settings, status, message)


def test_the_dataset_holds_what_the_solver_returned(expected):
    wall = expected.where(expected.lambda_hs > 0.5, drop=True)
    assert wall.sizes == {"point": 12, "level": 3, "z": 81}
    for number, level in enumerate(["lte", "top", "top+W"]):
        assert (wall.v_w.sel(level=level) == stand_in.v_w(wall.m_s, wall.lambda_hs, number)).all()
    assert (wall.h == wall.m_s * wall.z).all()
    none = expected.isel(point=slice(0, None, 2))
    assert (none.status == Status.no_two_step).all()
    assert (none.message == "no singlet phase").all()
    assert all(none[name].isnull().all() for name in ("v_w", "T_c", "h"))


def test_the_usual_idioms_of_xarray_work_despite_the_strings(run, tmp_path):
    dataset = xr.open_zarr(run.dataset_path)
    assert dataset.where(dataset.status == Status.ok).v_w.count().compute() == 36
    assert dataset.v_w.load().idxmax("level").values[1] == "top+W"
    dataset.to_netcdf(tmp_path / "copy.nc")
    assert xr.load_dataset(tmp_path / "copy.nc").message.values[0, 0] == "no singlet phase"


def test_the_dataset_describes_itself(run, expected):
    assert set(expected.data_vars) == {v.name for v in run.manifest.model.variables(run.settings)} | {
        "message",
        "history",
        *PROVENANCE,
    }
    assert set(expected.coords) == {"point", "level", "z", "m_s", "lambda_hs", "lambda_s", "round"}
    assert all(v.attrs["units"] and v.attrs["long_name"] for v in expected.variables.values())
    assert expected.z.values.tolist() == Z.tolist()
    assert expected.status.dtype == np.int8
    flags = dict(zip(expected.status.flag_meanings.split(), expected.status.flag_values, strict=True))
    assert flags == {status.name: status.value for status in Status}
    assert json.loads(expected.settings) == run.settings.model_dump(mode="json")
    assert expected.eigenbasis_hash == wallscan.basis(**SMALL_BASIS["collisions"]).hash
    assert (expected.format_version, expected.wallscan_version) == (2, wallscan.__version__)


def test_points_not_yet_solved_are_pending_and_nan(tmp_path):
    run = started(grid(levels=["lte"], profiles=False), tmp_path)
    solve_here(run, [1])
    merge(run)
    dataset = load(tmp_path)
    assert dataset.status.values.ravel().tolist() == [0, 1] + [0] * 22
    assert dataset.v_w.notnull().sum() == 1
    assert "h" not in dataset
    assert dataset.m_s.values.tolist() == run.points.parameters["m_s"].tolist()


def test_labels_and_given_temperatures_become_coordinates_and_rounds_extend_them(tmp_path):
    (tmp_path / "points.csv").write_text(
        "m_s,lambda_hs,lambda_s,T_n,name\n80,0.76,1,95.5,BP2\n90,0.7,1,,λ=1\n"
    )
    run = started({"points": {"file": tmp_path / "points.csv"}, "solver": SMALL_BASIS}, tmp_path / "run")
    solve_here(run)
    merge(run)
    solve_here(append_round(run, table_of(np.arange(100, 120), [0.8] * 20, [1] * 20)))
    merge(run)  # Through the handle from before the round, as a task of an older array would.
    dataset = load(run.path)
    assert dataset.coords["name"].values.tolist() == ["BP2", "λ=1"] + [""] * 20
    assert dataset.coords["round"].values.tolist() == [0, 0] + [1] * 20
    assert dataset.T_n_given.values.tolist() == [1] + [0] * 21
    assert dataset.T_n.values.tolist() == [95.5] + [90] * 21


def test_no_cut_and_no_flipped_bit_makes_a_record_say_something_else(run):
    path = records(run.path)[1]
    sound, (original,) = path.read_bytes(), read_records([path], run.manifest, profiles=True)
    random = np.random.default_rng(0)
    for length in (0, 1, len(sound) - 1, *random.integers(len(sound), size=20)):
        path.write_bytes(sound[:length])
        assert not read_records([path], run.manifest, thorough=False)
    noticed = 0
    for place in random.integers(len(sound), size=300):
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 4]) + sound[place + 1 :])
        found = read_records([path], run.manifest, profiles=True)
        assert bool(found) == bool(read_records([path], run.manifest))
        noticed += not found
        for record in found:  # The bit was in a field of the zip container that carries nothing.
            assert record.scalars.tobytes() == original.scalars.tobytes()
            assert record.profiles.tobytes() == original.profiles.tobytes()
    assert noticed > 280


def test_a_truncated_record_is_solved_again_and_the_dataset_keeps_it_meanwhile(run, expected):
    path = records(run.path)[3]
    path.write_bytes(path.read_bytes()[:500])
    assert unsolved(run).tolist() == [3]
    merge(run)
    assert_same(run.path, expected)
    solve_here(run)
    shutil.rmtree(run.dataset_path)
    merge(run)
    assert_same(run.path, expected)


def test_a_record_that_was_unreadable_for_a_moment_is_merged_later(tmp_path, expected):
    run = started(grid(), tmp_path)
    solve_here(run)
    path = records(tmp_path)[3]
    sound = path.read_bytes()
    path.write_bytes(bytes(len(sound)))
    merge(run)
    assert load(tmp_path).status.values[3].tolist() == [Status.pending] * 3
    path.write_bytes(sound)
    merge(run)
    assert_same(tmp_path, expected)


def test_the_records_of_another_run_are_ignored(run, tmp_path):
    other = started(grid(), tmp_path / "other")
    shutil.copytree(run.path / "records", other.path / "records")
    assert unsolved(other).size == 24


@pytest.mark.slow
@pytest.mark.parametrize(
    "victim",
    [
        *("v_w/c.0.0", "h/c.1.0.0", "status/c.1.0", "message/c.0.0", "m_s/c.0", "point/c.1"),
        *("z/c.0", "level/c.0", "zarr.json", "T/zarr.json"),
    ],
)
def test_a_file_that_is_lost_cut_or_zeroed_is_refused_by_readers_and_mended(run, expected, victim):
    path = run.dataset_path / victim
    sound = path.read_bytes()
    for content in (None, sound[:9], bytes(len(sound))):
        path.unlink() if content is None else path.write_bytes(content)
        with pytest.raises(wallscan.InputError, match="wallscan merge"):
            wallscan.open(run.path).compute()
        merge(run)
        assert_same(run.path, expected)


def test_a_file_that_is_sound_but_not_the_one_written_is_mended(run, expected):
    shutil.copy(run.dataset_path / "v_w/c.0.0", run.dataset_path / "v_w/c.1.0")
    merge(run)
    assert_same(run.path, expected)


def test_a_file_that_goes_after_opening_or_from_a_copy_is_missed(run, tmp_path):
    opened, copy = wallscan.open(run.path), shutil.copytree(run.dataset_path, tmp_path / "copy.zarr")
    for store in (run.dataset_path, copy):
        (store / "v_w/c.1.0").unlink()
    with pytest.raises(wallscan.InputError, match=r"v_w/c\.1\.0 is missing"):
        opened.v_w.compute()
    with pytest.raises(wallscan.InputError, match="copy it again"):
        wallscan.open(copy)
    shutil.rmtree(run.path)
    with pytest.raises(wallscan.InputError, match="moved or deleted"):
        opened.T_c.compute()


def test_results_without_records_are_kept_and_their_damage_is_not_hidden(run, expected, caplog):
    shutil.rmtree(run.path / "records")
    merge(run)
    assert_same(run.path, expected)
    (run.dataset_path / "v_w/c.1.0").unlink()
    merge(run)
    assert "Points 16 to 23" in caplog.text
    xr.testing.assert_identical(load(run.path).T_c, expected.T_c)
    with pytest.raises(wallscan.InputError, match="is missing"):
        wallscan.open(run.path)
    solve_here(run)
    merge(run)
    assert_same(run.path, expected)


def test_the_z_of_another_cpu_stays_in_the_store_and_opens_as_the_canonical_one(run, finished):
    other = np.nextafter(Z, np.inf)
    zarr.open_array(run.dataset_path / "z", mode="r+")[:] = other
    (run.path / "merged.json").unlink()
    merge(run)
    assert load(run.path).z.values.tolist() == other.tolist()
    both = xr.concat([wallscan.open(each).h for each in (run.path, finished[0])], "run", join="exact")
    assert both.z.values.tolist() == wallscan.open(run.path, finished[0]).z.values.tolist() == Z.tolist()
    zarr.open_array(run.dataset_path / "z", mode="r+")[:] = 1.001 * Z
    with pytest.raises(wallscan.InputError, match="at different z"):
        wallscan.open(run.path, finished[0])


def test_a_success_replaces_a_failure_and_never_the_reverse(tmp_path, expected):
    run = started(grid(), tmp_path)
    solve_here(run, [1, 3], failing(Status.crashed, "first"))
    solve_here(run, [3], failing(Status.timeout, "second"))
    solve_here(run)
    solve_here(run, [5], failing(Status.crashed, "late"))
    merge(run)
    assert load(tmp_path).message.values[[1, 3, 5], 0].tolist() == ["first", "second", ""]
    assert (unsolved(run).tolist(), unsolved(run, retry_failed=True).tolist()) == ([], [1, 3])
    solve_here(run, [1, 3])
    merge(run)
    assert_same(tmp_path, expected)


@pytest.mark.slow
def test_a_merger_stopped_at_any_write_shows_no_ok_without_data(tmp_path, expected, monkeypatch):
    run = started(grid(), tmp_path)
    merge(run)
    solve_here(run)
    write, seen = zarr.Array.__setitem__, set()

    def write_until(limit):
        count = itertools.count()

        def limited(array, *arguments):
            if next(count) == limit:
                raise KeyboardInterrupt
            write(array, *arguments)

        return limited

    for limit in range(0, 200, 9):
        monkeypatch.setattr(zarr.Array, "__setitem__", write_until(limit))
        try:
            merge(run)
            break
        except KeyboardInterrupt:
            seen.add(assert_no_ok_without_data(tmp_path))
    assert seen == {0, 8}
    assert_same(tmp_path, expected)


def test_a_reader_who_takes_the_data_before_the_status_is_safe(tmp_path, monkeypatch):
    run = started(grid(), tmp_path)
    merge(run)
    solve_here(run)
    dataset = xr.open_dataset(run.dataset_path, engine="zarr", cache=False)
    while_waiting = []

    def look(seconds):
        while_waiting.append((seconds > 0, int(dataset.v_w.notnull().sum()), int(dataset.status.max())))

    monkeypatch.setattr(merger, "STATUS_DELAY", 600)
    monkeypatch.setattr(merger, "time", type("clock", (), {"sleep": look, "monotonic": lambda: 0}))
    merge(run)
    assert while_waiting[0] == (True, 36, Status.pending)


def test_simultaneous_mergers_take_turns(tmp_path, expected):
    run = started(grid(), tmp_path)
    threads = []
    for part in np.split(np.arange(24), 4):
        solve_here(run, part)
        threads.append(threading.Thread(target=merge, args=(run,)))
        threads[-1].start()
    for thread in threads:
        thread.join()
    assert_same(tmp_path, expected)


def test_the_summary_counts_groups_failures_and_estimates(tmp_path):
    run = started(grid(), tmp_path)
    assert wallscan.status(tmp_path).seconds_left is None
    solve_here(run, range(8))
    solve_here(run, [8], failing(Status.timeout, "no result"))
    solve_here(run, [9], failing(Status.not_converged, "residual 0.5"))
    solve_here(run, [20], failing(Status.not_converged, "residual 1.2e-03"))
    summary = wallscan.status(tmp_path)
    assert (summary.points, summary.finished, summary.failed, summary.merged) == (24, 11, 3, False)
    assert summary.counts["top"] == {
        "pending": 13,
        "ok": 4,
        "no_two_step": 4,
        "not_converged": 2,
        "timeout": 1,
    }
    assert [(f.status, f.message, f.points) for f in summary.failures] == [
        ("not_converged", "residual 0.5", (9, 20)),
        ("timeout", "no result", (8,)),
    ]
    assert summary.seconds_left == pytest.approx(13 / summary.points_per_second)
    wallscan.merge(tmp_path)
    assert wallscan.status(tmp_path).merged


def test_the_rate_leaves_out_the_pause_before_a_resume(tmp_path):
    run = started(grid(), tmp_path)
    for index, start in enumerate([0, 1, 2, 5000, 5004]):
        solve_here(run, [index], span=(start, start + 4))
    assert wallscan.status(tmp_path).points_per_second == 2 / 8
