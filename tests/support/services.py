"""A real Dask scheduler with workers, and a real one-node SLURM. Everything listens on loopback only."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from running import background, listening_hosts, wait_until

LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
MAX_ARRAY_SIZE = 4

_SLURM_CONF = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.sock,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
ReturnToService=2
KillWait=30
MailProg=/bin/true
MaxArraySize={max_array_size}
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
"""


class Scheduler:
    """A running `dask scheduler`."""

    def __init__(self, process, file):
        self.process, self.file = process, file
        self.address = json.loads(file.read_text())["address"]

    def worker(self, *options, python=sys.executable, **popen):
        """A context in which a `dask worker` with one thread has been started."""
        command = python, "-P", "-m", "dask", "worker", self.address, *LOOPBACK, "--no-nanny", "--nthreads", 1
        return background(*command, *options, log=self.file.with_name("workers.log"), **popen)


@contextmanager
def dask_scheduler(folder, *options, python=sys.executable, **popen):
    file = folder / "scheduler.json"
    command = (
        python,
        "-P",
        "-m",
        "dask",
        "scheduler",
        *LOOPBACK,
        "--port",
        0,
        "--scheduler-file",
        file,
        *options,
    )
    with background(*command, log=folder / "scheduler.log", **popen) as process:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        yield Scheduler(process, file)


def free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in sockets]


def slurm_says(*command, env=None):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=env)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def wait_for_empty_queue():
    wait_until(lambda: not slurm_says("squeue", "--noheader"), pause=0.3)


@contextmanager
def slurm_cluster():
    """A SLURM of four cores, to which this process and its children submit. Skips the test without SLURM."""
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    programs = {name: shutil.which(name, path=path) for name in ("mungekey", "munged", "slurmctld", "slurmd")}
    if not all(programs.values()) or not shutil.which("sbatch"):
        pytest.skip("SLURM is not installed (Debian: slurmctld slurmd slurm-client munge)")
    with tempfile.TemporaryDirectory(prefix="slurm-") as name, ExitStack() as stack:
        folder = Path(name)
        folder.chmod(0o755)  # munged insists, which is why this is not under pytest's own folder.
        for part in ("state", "spool"):
            (folder / part).mkdir()
        facts = {"ports": free_ports(2), "user": getpass.getuser(), "max_array_size": MAX_ARRAY_SIZE}
        (folder / "slurm.conf").write_text(_SLURM_CONF.format(folder=folder, **facts))
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        for variable in [key for key in os.environ if key.startswith(("SLURM_", "SBATCH_"))]:
            patch.delenv(variable)
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))

        def start(program, *options):
            command = *_as_localhost(), programs[program], *options
            return stack.enter_context(background(*command, log=folder / "log"))

        slurm_says(programs["mungekey"], "--create", f"--keyfile={folder}/munge.key")
        files = {"socket": "sock", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start("munged", "-F", "--origin=127.0.0.1", *(f"--{k}={folder}/munge.{v}" for k, v in files.items()))
        wait_until((folder / "munge.sock").exists, seconds=30)
        daemons = start("slurmctld", "-D", "-c"), start("slurmd", "-D", "-N", "localhost")

        def is_idle():
            assert all(daemon.poll() is None for daemon in daemons), (folder / "log").read_text()
            return subprocess.run(["sinfo", "-h", "-o", "%t"], capture_output=True).stdout.strip() == b"idle"

        wait_until(is_idle, pause=0.3)
        assert listening_hosts(*daemons) == {"127.0.0.1"}
        try:
            yield
        finally:
            slurm_says("scancel", "--partition=main")
            wait_for_empty_queue()


def _as_localhost():
    """SLURM listens where the host's name points. If that is elsewhere, its daemons get another name."""
    names = (line.partition("#")[0].split() for line in Path("/etc/hosts").read_text().splitlines())
    if next((row[0] for row in names if socket.gethostname() in row[1:]), None) == "127.0.0.1":
        return ()
    if os.geteuid() != 0:
        pytest.skip("SLURM cannot be kept on loopback here without root")
    return "unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh"
