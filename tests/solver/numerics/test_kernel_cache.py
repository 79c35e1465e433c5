"""The cache of compiled kernels: shared by many processes at once, never stale, and never needed."""

import ast
import shutil
import stat
import subprocess
import sys
import tempfile
import zlib
from contextlib import ExitStack
from pathlib import Path

import numba
import pytest
from running import WALLSCAN, assert_same_as_point, background, environment, real_scan, started

import wallscan
from wallscan.scan.store.run_directory import ensure_bases
from wallscan.solver.numerics import cache

PROGRAM = """
from wallscan.solver.numerics.jit import kernel

@kernel
def scaled(x):
    return {factor} * x

@kernel
def shifted(x):
    return scaled(x) + 1

print(shifted(2), shifted(0.25), "compiled" if shifted.stats.cache_misses else "loaded")
"""


@pytest.fixture
def outputs(tmp_path):
    """What several processes print when they start the program at once."""

    def outputs(count=1, factor=10, folder=tmp_path / "cache"):
        (tmp_path / "program.py").write_text(PROGRAM.format(factor=factor))
        command, env = [sys.executable, tmp_path / "program.py"], environment(WALLSCAN_CACHE=folder)
        processes = [
            subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) for _ in range(count)
        ]
        return [process.communicate()[0].strip() for process in processes]

    return outputs


@pytest.mark.slow
def test_simultaneous_first_compiles_leave_a_sound_cache_that_follows_the_source(outputs, tmp_path):
    assert all(line.startswith("21 3.5 ") for line in outputs(4))
    assert outputs() == ["21 3.5 loaded"]
    for path in (tmp_path / "cache").glob("kernels/*/*"):
        path.write_bytes(path.read_bytes()[:-100] + bytes(100))
    assert outputs() == ["21 3.5 compiled"]
    assert outputs(factor=20) == ["41 6.0 compiled"]


@pytest.mark.slow
def test_compiling_is_announced_once_though_later_processes_compile_more(tmp_path):
    said = []
    for factor in (10, 20):
        (tmp_path / "program.py").write_text(PROGRAM.format(factor=factor))
        command, env = [sys.executable, tmp_path / "program.py"], environment(WALLSCAN_CACHE=tmp_path)
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert done.stdout.split()[-1] == "compiled"
        said.append(done.stderr.count("Compiling"))
    assert said == [1, 0]


@pytest.mark.slow
def test_a_change_in_a_callees_module_or_in_the_decorator_is_noticed(tmp_path):
    """In a copy of the package, to which two modules are added."""
    solver = tmp_path / "wallscan" / "solver"
    shutil.copytree(
        Path(wallscan.__file__).parent, solver.parent, ignore=shutil.ignore_patterns("__pycache__")
    )
    callee, _, caller = PROGRAM.partition("@kernel\ndef shifted")
    imports = "from wallscan.solver.numerics.jit import kernel\nfrom wallscan.solver.hydro import callee\n"
    (solver / "caller.py").write_text(
        f"{imports}@kernel\ndef shifted{caller.replace('scaled', 'callee.scaled')}"
    )

    def output(factor):
        (solver / "hydro/callee.py").write_text(callee.format(factor=factor))
        command = [sys.executable, "-B", "-m", "wallscan.solver.caller"]
        env = environment(WALLSCAN_CACHE=tmp_path / "cache")
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).strip()

    assert [output(10), output(10), output(20)] == ["21 3.5 compiled", "21 3.5 loaded", "41 6.0 compiled"]
    with (solver / "numerics/jit.py").open("a") as file:
        file.write("# Edited.\n")
    assert output(20) == "41 6.0 compiled"


@pytest.mark.parametrize(
    "statement",
    [
        "from wallscan.solver.stage.middle import f",
        "from wallscan.solver.stage import other, middle as renamed",
        "from wallscan.solver.stage import (\n    other,\n    middle,\n)",
        "import wallscan.solver.stage.middle",
        "def later():\n    from wallscan.solver.stage.middle import f",
    ],
)
def test_the_key_follows_every_form_of_import(statement, tmp_path, monkeypatch):
    def digest(folder, last, unrelated):
        (folder / "stage").mkdir(parents=True)
        texts = {"first": statement, "stage/middle": "from wallscan.solver import last"}
        for name, text in (texts | {"last": last, "stage/unrelated": unrelated}).items():
            (folder / f"{name}.py").write_text(text)
        monkeypatch.setattr(cache, "_SOLVER", folder)
        return cache.source_digest(folder / "first.py")

    before = digest(tmp_path / "a", "x = 1", "y = 1")
    assert digest(tmp_path / "b", "x = 1", "y = 2") == before != digest(tmp_path / "c", "x = 2", "y = 1")


def test_no_kernel_reads_a_name_of_the_modules_that_the_key_leaves_out():
    inert, kernels = {f"wallscan.solver.{name}" for name in cache.INERT}, 0
    for path in Path(cache.__file__).parents[1].rglob("*.py"):
        statements = ast.parse(path.read_text(encoding="utf-8")).body
        imports = [each for each in statements if isinstance(each, ast.ImportFrom) and each.module in inert]
        unwatched = {alias.asname or alias.name for each in imports for alias in each.names}
        for each in statements:
            names = {node.id for node in ast.walk(each) if isinstance(node, ast.Name)}
            if isinstance(each, ast.Assign) and names & unwatched:
                unwatched |= set(map(ast.unparse, each.targets))
            elif isinstance(each, ast.FunctionDef) and names & {"kernel", "inlined"}:
                kernels += 1
                assert not names & unwatched, (path, each.name)
    assert kernels > 50


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce = lambda self, more: None",
        "C = ccallback.CFunc; ccallback.CFunc = lambda f, sig, **named: C(f, sig, **named)",
    ],
)
def test_a_numba_whose_private_parts_have_changed_costs_only_the_cache(change, tmp_path):
    (tmp_path / "program.py").write_text(
        "import numba\nfrom numba.core import ccallback\nnumba.njit(lambda: 0)()\n"
        f"{change}\n{PROGRAM.format(factor=10)}"
        "from wallscan.solver.numerics.jit import callback\n"
        "def nothing(x): pass\n"
        "assert callback(nothing, (numba.int64,)).address\n"
    )
    command, env = [sys.executable, tmp_path / "program.py"], environment(WALLSCAN_CACHE=tmp_path / "cache")
    for _ in range(2):
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert (done.returncode, done.stdout.split()[:2]) == (0, ["21", "3.5"]), done.stderr
    assert done.stderr.count(f"numba {numba.__version__}") == 1


def test_with_nowhere_to_write_kernels_compile_and_the_install_is_untouched(outputs, tmp_path):
    (tmp_path / "file").touch()
    assert outputs(folder=tmp_path / "file" / "cache") == ["21 3.5 compiled"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "program.py"]


def test_without_a_home_the_cache_is_a_private_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    monkeypatch.delenv("WALLSCAN_CACHE", raising=False)
    monkeypatch.setattr(cache, "user_cache_path", lambda name: tmp_path / "home" / name)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    private = cache.cache_root()
    assert (private.parent, stat.S_IMODE(private.stat().st_mode)) == (tmp_path, 0o700)
    private.chmod(0o777)
    assert cache.cache_root() != private


@pytest.mark.slow
@pytest.mark.parametrize("filled", [False, True], ids=["empty", "half-filled"])
def test_tasks_that_compile_at_once_give_the_bits_of_loaded_kernels(filled, tmp_path):
    """The real solver, compiled by each task, in whole or in part. With fastmath the last digits differ."""
    wallscan.solve(m_s=80, lambda_hs=0.76, lambda_s=1)
    for path in cache.cache_root().glob("kernels/*/*"):
        if filled and zlib.crc32(path.name.partition("-")[0].encode()) % 2:
            link = tmp_path / "cache" / path.relative_to(cache.cache_root())
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(path.absolute())
    run = started(real_scan(), tmp_path / "run")
    ensure_bases(run)
    env = environment(real=True, WALLSCAN_CACHE=tmp_path / "cache")
    with ExitStack() as stack:
        commands = [(*WALLSCAN, "task", run.path, "--index", index, "--tasks", 2) for index in range(2)]
        tasks = [stack.enter_context(background(*each, log=tmp_path / "log", env=env)) for each in commands]
        assert [task.wait() for task in tasks] == [0, 0], (tmp_path / "log").read_text()
    assert {path.is_symlink() for path in tmp_path.glob("cache/kernels/*/*")} == {False, filled}
    wallscan.merge(run.path)
    assert_same_as_point(run.path)
