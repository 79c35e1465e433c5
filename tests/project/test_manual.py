"""The manual's site has every page and public name, and a fault in a page fails its build."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest
from project.test_layout import STAGES

import wallscan

CHECKOUT = Path(__file__).parents[2]
DOCS = CHECKOUT / "docs"


def build(folder, site):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", site]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture
def manual(tmp_path):
    """Builds a manual of the given pages with our configuration, beside a folder of results."""
    shutil.copytree(DOCS / ".site", tmp_path / "docs/.site")
    config = (CHECKOUT / "mkdocs.yml").read_text(encoding="utf-8")
    (tmp_path / "mkdocs.yml").write_text(re.sub(r"(?m)^nav:\n( .*\n)+", "nav: [README.md]\n", config))
    (tmp_path / "results").mkdir()
    (tmp_path / "results/table.csv").write_text("v_w\n0.3\n")
    (tmp_path / "results/notes.md").write_text("# Notes\n\n[Back](../docs/README.md#the-λ_s-axis)\n")

    def manual(text, **others):
        for name, page in {"README": f"# The λ_s axis\n\n{text}\n", **others}.items():
            (tmp_path / f"docs/{name}.md").write_text(page, encoding="utf-8")
        return build(tmp_path, tmp_path / "site")

    return manual


def test_equations_are_typeset_and_links_reach_the_rest_of_the_clone(manual, tmp_path):
    done = manual("$a < b$, `$HOME/$x [y](z)`, [all](../results)\n\n$$\n\\frac{1}{2}\n$$")
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "site/index.html").read_text(encoding="utf-8")
    assert re.findall(r'<math [^>]*display="(\w+)"', page) == ["inline", "block"]
    assert "<code>$HOME/$x [y](z)</code>" in page
    assert 'href="clone/results/index.html"' in page
    assert (tmp_path / "site/clone/results/table.csv").read_text() == "v_w\n0.3\n"


def test_each_fault_fails_the_build_and_is_named(manual):
    links = "[a](lost.md) [b](#nowhere) [c](../results/lost.png) [d](../results/notes.md#absent)"
    done = manual(rf"{links} $\fraq 1 2$", orphan="# Orphan\n")
    assert done.returncode == 1
    warnings = done.stderr.split("WARNING")[1:]
    for fault in ("lost.md", "#nowhere", "lost.png", "#absent", r"\fraq", "orphan.md"):
        assert any(fault in warning.partition("INFO")[0] for warning in warnings), done.stderr


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: wallscan\.(\w+)$", (DOCS / "api.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert {*listed, "__version__"} == set(wallscan.__all__)
    for public in (getattr(wallscan, name) for name in listed):
        members = [getattr(public, name) for name in public.__all__] if isinstance(public, ModuleType) else []
        assert public.__doc__
        assert [each for each in filter(callable, members) if not each.__doc__] == []


def test_the_index_leads_to_every_page():
    linked = set(re.findall(r"\]\(([^)#]+\.md)", (DOCS / "README.md").read_text(encoding="utf-8")))
    assert {path.relative_to(DOCS).as_posix() for path in DOCS.rglob("*.md")} - linked == {"README.md"}


def test_contributors_are_shown_the_folders_in_the_order_that_is_checked():
    rows = re.findall(r"^\| `([\w/]+)/` \|", (DOCS / "contributing.md").read_text(encoding="utf-8"), re.M)
    folders = [stage.replace(".", "/") for stage in STAGES if stage != "scan"]
    assert rows == [*(name for name in folders if (CHECKOUT / name).is_dir()), "wallscan"]
