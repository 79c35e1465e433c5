"""A wheel and a git URL install the whole package, which then runs outside the checkout."""

import shutil
import site
import subprocess
import sys
import zipfile

import pytest
from running import SUPPORT, assert_same_as_point, environment, real_scan, write_toml

CHECKOUT = SUPPORT.parents[1]
PACKAGES = {
    "wallscan": "wallscan",
    "cluster": "wallscan/cluster",
    "scan": "wallscan/scan",
    "solver": "wallscan/solver",
}
# The dependencies are those of the tests, so nothing is downloaded.
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check")


def call(*command, **options):
    env = environment(real=True, PYTHONPATH="")
    done = subprocess.run(list(map(str, command)), env=env, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository of the working tree as it is now."""
    folder = tmp_path_factory.mktemp("source")
    for name in PACKAGES:
        ignore = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(CHECKOUT / name, folder / name, symlinks=True, ignore=ignore)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(CHECKOUT / name, folder)
    author = "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"
    for command in (["init"], ["add", "--all"], [*author, "commit", "--no-verify", "--message=source"]):
        call("git", *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, source)
    return next(folder.glob("wallscan-*.whl"))


def test_the_wheel_holds_every_source_file_and_nothing_else(source, wheel):
    expected = {
        f"{installed}/{path.relative_to(source / name)}"
        for name, installed in PACKAGES.items()
        for path in (source / name).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_a_read_only_install_runs_a_scan_outside_the_checkout(origin, source, wheel, tmp_path):
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    packages, python = next(tmp_path.glob("venv/lib/*/site-packages")), tmp_path / "venv/bin/python"
    (packages / "shared.pth").write_text("\n".join(site.getsitepackages()))
    target = wheel if origin == "wheel" else f"git+{source.as_uri()}"
    call(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", "--no-compile", target, cwd=tmp_path)
    for name in ("scan", "solver", "cluster"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a file of the user has shadowed wallscan')")
    located = call(
        python, "-c", "import wallscan.solver.numerics.jit as module; print(module.__file__)", cwd=tmp_path
    )
    assert located.startswith(str(packages))
    installed = {path for path in packages.rglob("*") if path.is_file() and path.suffix != ".pyc"}
    call("chmod", "-R", "a-w", packages)
    write_toml(tmp_path / "scan.toml", real_scan())
    shown = call(
        python.with_name("wallscan"), "run", "scan.toml", "--out", "out", "--workers", 1, cwd=tmp_path
    )
    call("chmod", "-R", "u+w", packages)
    assert "v_w(top+W)" in shown
    # Root may write all the same, so this looks for what was written.
    assert installed == {path for path in packages.rglob("*") if path.is_file() and path.suffix != ".pyc"}
    assert_same_as_point(tmp_path / "out")
