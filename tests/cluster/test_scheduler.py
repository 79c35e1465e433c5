"""Runs on a real `dask scheduler` with separate `dask worker` processes."""

import json
import os
import signal
import site
import subprocess
import sys
from threading import Event

import dask.array
import numpy as np
import psutil
import pytest
import toy_band
from distributed import Client, Security
from running import (
    SLOW_SCAN,
    SUPPORT,
    WALLSCAN,
    assert_same,
    assert_same_as_point,
    background,
    children,
    cli,
    environment,
    finished,
    grid,
    kill,
    lagrangian_scan,
    real_scan,
    records,
    slow_grid,
    solved_log,
    started,
    undisturbed,
    wait_until,
    write_toml,
)
from services import dask_scheduler, free_ports

import wallscan
from wallscan.cluster import connection, dispatch
from wallscan.scan.store import manifest
from wallscan.scan.store.run_directory import ensure_bases
from wallscan.scan.survey import relay

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    """A Python that has our dependencies but no wallscan, provided that ours is an editable install."""
    folder = tmp_path_factory.mktemp("bare")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    (next(folder.glob("lib/*/site-packages")) / "shared.pth").write_text("\n".join(site.getsitepackages()))
    return folder / "bin" / "python"


@pytest.fixture(scope="module")
def shared_scheduler(tmp_path_factory, bare_python):
    """It has no wallscan, which a scheduler must not need."""
    folder = tmp_path_factory.mktemp("scheduler")
    with dask_scheduler(folder, python=bare_python, env=environment(PYTHONPATH=""), cwd=folder) as scheduler:
        yield scheduler


@pytest.fixture
def client(shared_scheduler):
    with Client(shared_scheduler.address, set_as_default=False) as client:
        wait_until(lambda: not client.nthreads())
        yield client


@pytest.fixture
def scheduler(shared_scheduler, client, monkeypatch):
    """The scheduler, once the workers of the last test have left."""
    monkeypatch.setenv("_WALLSCAN_SOLVER", "stand_in")
    return shared_scheduler


def test_a_lagrangian_is_scanned_extended_and_refined(shared_scheduler, client, tmp_path):
    out, options = tmp_path / "run", {"client": client, "progress": False, "skip_excluded": True}
    more = {"model": tmp_path / "dark.toml", "grid": {"g": [0.8, 1.5], "lam": 0.02}}
    with shared_scheduler.worker(env=environment(real=True)):
        wallscan.run(lagrangian_scan(tmp_path), out, **options)
        wallscan.run(more, out, extend=True, **options)
        found = wallscan.refine(out, budget=4, along=["g", "lam"], client=client, progress=False)
    assert found.sizes["point"] == 12
    assert ((found.status == wallscan.Status.excluded) == (found.g > 1.25)).all()
    assert_same_as_point(out)


def test_workers_join_leave_and_are_killed_during_a_run(scheduler, expected, tmp_path):
    out, log = tmp_path / "run", tmp_path / "log"
    command = (
        "run",
        write_toml(tmp_path / "scan.toml", SLOW_SCAN),
        "--out",
        out,
        "--scheduler-file",
        scheduler.file,
    )
    with background(*WALLSCAN, *command, log=log) as run:
        wait_until(lambda: "has no workers" in log.read_text())
        for count, number in ((5, signal.SIGKILL), (20, signal.SIGTERM)):
            with scheduler.worker() as worker:
                wait_until(lambda count=count: finished(out) > count)
                worker.send_signal(number)
                worker.wait()
        with scheduler.worker() as worker:
            wait_until(lambda: finished(out) > 35)
            kill(*children(worker))
            assert run.wait() == 0, log.read_text()
            assert not children(worker)
    assert_same(out, expected)


def test_the_real_solver_on_a_client_of_the_user(scheduler, client, tmp_path, monkeypatch):
    monkeypatch.delenv("_WALLSCAN_SOLVER")
    written_by_client = []
    monkeypatch.setattr(dispatch, "write_record", lambda *arguments: written_by_client.append(arguments))
    monkeypatch.setattr(dispatch.Dispatcher, "_supply", None)  # A worker must read the eigenbasis itself.
    with scheduler.worker(), scheduler.worker():
        client.wait_for_workers(2)
        wallscan.run(real_scan(), tmp_path, client=client)
        assert client.submit(abs, -1).result() == 1
    assert not written_by_client
    assert_same_as_point(tmp_path)


@pytest.mark.skipif(not os.path.exists("/proc/self/cwd"), reason="needs Linux's /proc")
def test_workers_that_share_no_file_system(scheduler, tmp_path):
    """/proc/self/cwd is another folder for each process. The worker's holds a stale copy of the run."""
    here, there = tmp_path / "client", tmp_path / "worker"
    here.mkdir()
    scan = write_toml(tmp_path / "scan.toml", grid(4))
    ensure_bases(started(grid(4), here / "run"))
    subprocess.run(["cp", "-r", here, there], check=True)
    with scheduler.worker(cwd=there, env=environment(WALLSCAN_CACHE=there / "cache")):
        cli("run", scan, "--out", "/proc/self/cwd/run", "--scheduler", scheduler.address, cwd=here)
    assert not records(there / "run")
    assert not (there / "cache").exists()
    assert finished(here / "run") == 8
    assert_same(here / "run", undisturbed(grid(4), tmp_path / "expected"))


def test_kill_9_of_the_client_then_of_the_scheduler_and_a_local_finish(expected, tmp_path):
    out, log = tmp_path / "run", tmp_path / "log"
    command = *WALLSCAN, "run", write_toml(tmp_path / "scan.toml", SLOW_SCAN), "--out", out
    with dask_scheduler(tmp_path) as scheduler, scheduler.worker():
        with background(*command, "--scheduler", scheduler.address, log=log):
            wait_until(lambda: finished(out) > 5)
        with background(*command, "--scheduler", scheduler.address, log=log) as run:
            wait_until(lambda: finished(out) > 25)
            scheduler.process.kill()
            assert run.wait(120) == 1
    assert "has stopped answering" in log.read_text()
    assert "Traceback" not in log.read_text()
    cli("run", "--out", out)
    assert_same(out, expected)


def test_ctrl_c_ends_a_point_that_hangs_on_a_remote_worker(scheduler, tmp_path):
    scan, log = write_toml(tmp_path / "scan.toml", slow_grid(1, 10)), tmp_path / "solves"
    command = "run", scan, "--out", tmp_path / "run", "--scheduler", scheduler.address
    with (
        scheduler.worker(env=environment(STAND_IN_LOG=log)) as worker,
        background(*WALLSCAN, *command, log=tmp_path / "log") as run,
    ):
        wait_until(lambda: solved_log(log))
        run.terminate()
        assert run.wait() == 130
        assert not psutil.pid_exists(solved_log(log)[0][0])
        assert worker.poll() is None
    assert wallscan.status(tmp_path / "run").failed == 0


def test_a_default_client_without_workers_is_not_asked_by_our_functions(scheduler, tmp_path, recwarn):
    folder = toy_band.make_run(tmp_path / "run", toy_band.grid(9)).path
    other = toy_band.make_run(tmp_path / "other", toy_band.grid(9, 2.0, profiles=False)).path
    expected, earlier = wallscan.open(folder).compute(), wallscan.open(folder)

    def refuse(*_, **__):
        pytest.fail("the client was asked")

    with Client(scheduler.address) as default:
        default._graph_to_futures = refuse  # In place of a wait for workers that never ends.
        exported = wallscan.open(wallscan.export(earlier, tmp_path / "run.nc"))
        for survey in (earlier, exported, wallscan.open(folder, other).isel(lambda_s=[0])):
            assert survey.v_w.chunks
            walls = wallscan.select(survey, status="ok", snr=(0, None)).compute(scheduler="threads")
            assert walls.v_w.count() == expected.v_w.count() > 0
        wallscan.export(earlier, tmp_path / "run.csv")
        wallscan.report(earlier, tmp_path / "report.html")
        wallscan.plot.phase_diagram(earlier)
        with pytest.raises(pytest.fail.Exception, match="was asked"):
            dask.array.ones(3).compute()
    assert not any("has no workers" in str(each.message) for each in recwarn)


def test_a_dataset_warns_of_no_workers_and_is_sent_without_waiting_for_the_client(
    scheduler, tmp_path, recwarn
):
    """The client's loop is held up here, as it is whenever it releases a future while a graph is sent."""
    survey, sent = wallscan.open(toy_band.make_run(tmp_path / "run", toy_band.grid(9)).path), Event()
    in_time = []
    with Client(scheduler.address) as default:
        default.loop.add_callback(lambda: in_time.append(sent.wait(20)))
        waiting = default.compute(survey.v_w.data)
        sent.set()
        assert wait_until(lambda: in_time) == [True]
        wait_until(lambda: any("has no workers" in str(each.message) for each in recwarn))
        assert not waiting.done()


@pytest.mark.skipif(not os.path.exists("/proc/self/cwd"), reason="needs Linux's /proc")
def test_a_default_client_whose_worker_cannot_see_the_run(tmp_path, monkeypatch):
    monkeypatch.setenv("_WALLSCAN_SOLVER", "stand_in")
    (tmp_path / "worker").mkdir()
    monkeypatch.chdir(tmp_path)
    expected = undisturbed(grid(2), tmp_path / "expected")
    with (
        dask_scheduler(tmp_path, cwd=tmp_path / "worker") as scheduler,
        scheduler.worker(cwd=tmp_path / "worker"),
        Client(scheduler.address) as default,
    ):
        survey = wallscan.run(grid(2), "/proc/self/cwd/run", client=default)
        np.testing.assert_array_equal(survey.v_w.values.reshape(4, 3), expected.v_w)
        np.testing.assert_array_equal(default.compute(survey.v_w.data).result(), survey.v_w)
        subprocess.run(["cp", "-a", "run", "worker"], check=True)  # A copy, which is about to be stale.
        wider = wallscan.run(grid(3), "/proc/self/cwd/run", client=default, extend=True)
        assert wider.v_w.count() == 9
        (tmp_path / "run/results.zarr/v_w/c.0.0").unlink()
        with pytest.raises(OSError, match="wallscan merge"):
            wider.v_w.compute()


def test_a_cluster_without_wallscan_computes_with_a_dataset(scheduler, bare_python, tmp_path, monkeypatch):
    monkeypatch.setattr(manifest, "CHUNK", 16)
    folder = toy_band.make_run(tmp_path / "run", toy_band.grid(9)).path
    expected, surveys = wallscan.open(folder).compute(), [wallscan.open(folder)]
    surveys.append(wallscan.open(wallscan.export(folder, tmp_path / "run.nc")))
    asked, answer = [], relay._answer
    monkeypatch.setattr(relay, "_answer", lambda *request: (asked.append(request), answer(*request)))
    with (
        scheduler.worker(python=bare_python, env=environment(PYTHONPATH=""), cwd=tmp_path),
        Client(scheduler.address) as default,
    ):
        wallscan.open(folder, flat=True).h.isel(point=40).compute()
        assert 1 <= len(asked) <= 5  # One block of h and of each coordinate, out of six.
        for survey in surveys:
            mine = dask.array.ones(3).map_blocks(np.multiply, default.scatter(2.0), dtype=float).sum()
            assert dask.compute(mine, survey.h.max()) == (6, expected.h.max())
            assert (
                survey[["v_w", "status", "message"]].compute().equals(expected[["v_w", "status", "message"]])
            )


def posing_as(folder, **versions):
    """The options with which a Dask process reports these versions in place of its own."""
    (folder / "posing.py").write_text(
        "from distributed import versions\n"
        "versions.get_package_info = lambda names, real=versions.get_package_info: "
        f"real(names) | {versions!r}\n"
    )
    return "--preload", folder / "posing.py"


def test_a_scheduler_with_another_dask_is_named(tmp_path):
    message = r"Dask \S+, but the scheduler \S+ has Python \S+ and Dask 2024.3:"
    with dask_scheduler(tmp_path, *posing_as(tmp_path, distributed="2024.3.1")) as scheduler:
        with pytest.raises(wallscan.RunError, match=message):
            wallscan.run(grid(), tmp_path / "run", scheduler=scheduler.address, wait=1)
        with pytest.warns(Warning, match="Mismatched versions"):
            own = Client(scheduler.address, set_as_default=False)
        with own, pytest.raises(wallscan.RunError, match=message):
            wallscan.run(grid(), tmp_path / "run", client=own, wait=1)


def test_a_worker_with_another_python_is_refused_before_any_task(scheduler, client, tmp_path, monkeypatch):
    monkeypatch.setattr(client, "submit", lambda *_, **__: pytest.fail("a task was submitted"))
    with scheduler.worker(*posing_as(tmp_path, python="3.99.0.final.0")):
        wait_until(client.nthreads)
        with pytest.raises(wallscan.RunError, match=r"client has Python 3.* the worker \S+ has Python 3.99 "):
            wallscan.run(grid(), tmp_path / "run", client=client)


def test_a_worker_that_escapes_the_census_checks_its_own_versions(scheduler, tmp_path, monkeypatch):
    monkeypatch.setattr(dispatch, "SOFTWARE", "Python 3.99 and Dask 2099.1")
    with scheduler.worker(), pytest.raises(wallscan.RunError, match=r"the worker \S+ has Python .* 3.99"):
        wallscan.run(grid(), tmp_path / "run", scheduler=scheduler.address)
    assert not records(tmp_path / "run")


def test_a_scheduler_without_workers(scheduler, tmp_path):
    with pytest.raises(wallscan.RunError, match="has had no workers for 1 s"):
        wallscan.run(grid(), tmp_path, scheduler=scheduler.address, wait=1)


def test_a_scheduler_that_is_not_there(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 1)
    address = f"tcp://127.0.0.1:{free_ports(1)[0]}"
    with pytest.raises(wallscan.RunError, match=f"cannot reach the scheduler {address}"):
        wallscan.run(grid(), tmp_path / "run", scheduler=address)
    with pytest.raises(wallscan.InputError, match=r"scheduler file .* does not exist"):
        wallscan.run(grid(), tmp_path / "run", scheduler_file=tmp_path / "scheduler.json")
    (tmp_path / "scheduler.json").write_text(json.dumps({"address": address}))
    with pytest.raises(wallscan.RunError, match="cannot reach"):
        wallscan.run(grid(), tmp_path / "run", scheduler_file=tmp_path / "scheduler.json")


def test_a_worker_without_wallscan(scheduler, bare_python, tmp_path):
    with (
        scheduler.worker(python=bare_python, env=environment(PYTHONPATH=""), cwd=tmp_path),
        pytest.raises(wallscan.RunError, match=r"the worker tcp://127\S+ cannot import wallscan in .*bare"),
    ):
        wallscan.run(grid(), tmp_path / "run", scheduler=scheduler.address)


def test_a_worker_with_other_code_under_the_same_version(scheduler, bare_python, tmp_path):
    subprocess.run(["cp", "-rL", wallscan.__path__[0], tmp_path], check=True)
    with (tmp_path / "wallscan" / "solver" / "point.py").open("a") as source:
        source.write("# changed\n")
    env = environment(PYTHONPATH=f"{tmp_path}{os.pathsep}{SUPPORT}")
    with (
        scheduler.worker(python=bare_python, env=env, cwd=tmp_path),
        pytest.raises(wallscan.RunError, match=r"has wallscan \S+ \(code \w+\) .* this client has wallscan"),
    ):
        wallscan.run(grid(), tmp_path / "run", scheduler=scheduler.address)
    assert not records(tmp_path / "run")


def test_tls_through_the_settings_of_dask(tmp_path, monkeypatch):
    security, key, certificate = Security.temporary(), tmp_path / "key.pem", tmp_path / "certificate.pem"
    key.write_text(security.tls_client_key)
    certificate.write_text(security.tls_client_cert)
    tls = {"REQUIRE_ENCRYPTION": True, "TLS__CA_FILE": certificate}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        tls |= {f"TLS__{role}__KEY": key, f"TLS__{role}__CERT": certificate}
    env = environment(**{f"DASK_DISTRIBUTED__COMM__{name}": value for name, value in tls.items()})
    command = "run", write_toml(tmp_path / "scan.toml", grid(2)), "--out"
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 1)
    with dask_scheduler(tmp_path, "--protocol", "tls", env=env) as scheduler, scheduler.worker(env=env):
        assert scheduler.address.startswith("tls://")
        cli(*command, tmp_path / "run", "--scheduler-file", scheduler.file, env=env)
        assert not dask.config.get("distributed.comm.tls.ca-file")
        with pytest.raises(wallscan.RunError, match="TLS settings"):
            wallscan.run(grid(2), tmp_path / "refused", scheduler=scheduler.address)
    cli(*command, tmp_path / "local", env=env)  # The same settings must not break a local run.
    expected = undisturbed(grid(2), tmp_path / "expected")
    assert_same(tmp_path / "run", expected)
    assert_same(tmp_path / "local", expected)
