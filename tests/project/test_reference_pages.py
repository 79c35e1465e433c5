"""The docs list what the code has. Run this file as a script to rewrite the table of variables."""

import re
import tomllib
from pathlib import Path

import pytest

from wallscan.scan.inputs.scan_file import read_scan
from wallscan.scan.signals.baryons.walls import Caveat as BaryonCaveat
from wallscan.scan.signals.waves.walls import Caveat as WaveCaveat
from wallscan.solver.settings import CollisionSettings, Settings
from wallscan.solver.status import Status, TransitionCaveat
from wallscan.solver.variables import all_variables

DOCS = Path(__file__).parents[2] / "docs"
DATASET = DOCS / "dataset.md"
VARIABLES = all_variables(("h", "s"))
ON_THE_PAGE_OF_ERRORS = ("theory_band", "error_budget")
NUMBERED_ROW = r"^\| (\d+) \| `(\w+)` \|"


def table_of(dims):
    """The variables on `point` and `dims`, apart from those that the page on errors explains."""
    rows = [["On " + ", ".join(f"`{dim}`" for dim in ("point", *dims)), "Meaning"], ["---"] * 2]
    for v in VARIABLES:
        if v.dims == dims and v.option not in ON_THE_PAGE_OF_ERRORS:
            units = "" if v.units == "1" else f", in {v.units}"
            needs = [f"`{v.option}`"] * (v.option not in (None, "profiles"))
            needs += [f"the level `{v.level}`"] * bool(v.level)
            rows.append([f"`{v.name}`", v.long_name + units + "".join(f"; needs {each}" for each in needs)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def with_current_variables(page):
    tables = "\n".join(map(table_of, dict.fromkeys(v.dims for v in VARIABLES)))
    start, end = "<!-- variables -->\n", "<!-- end of variables -->"
    return f"{page[: page.index(start)]}{start}\n{tables}\n{page[page.index(end) :]}"


def test_the_table_of_variables_is_current():
    page = DATASET.read_text(encoding="utf-8")
    assert page == with_current_variables(page), f"run: python {__file__}"


def test_the_page_on_errors_has_the_other_variables():
    page = (DOCS / "errors.md").read_text(encoding="utf-8")
    names = [v.name for v in VARIABLES if v.option in ON_THE_PAGE_OF_ERRORS]
    assert names
    assert [name for name in names if f"`{name}`" not in page] == []


@pytest.mark.parametrize(
    ("page", "flags"),
    [("transition", TransitionCaveat), ("gravitational-waves", WaveCaveat), ("baryogenesis", BaryonCaveat)],
)
def test_every_caveat_is_listed_with_its_bit(page, flags):
    listed = re.findall(NUMBERED_ROW, (DOCS / f"{page}.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert listed == [(str(flag.value), flag.name) for flag in flags]


def test_every_status_is_listed_with_its_number():
    listed = re.findall(NUMBERED_ROW, DATASET.read_text(encoding="utf-8"), re.MULTILINE)
    assert listed == [(str(status.value), status.name) for status in Status]


def test_every_setting_is_listed_with_its_default():
    page = (DOCS / "scan-file.md").read_text(encoding="utf-8").partition("### Presets")[0]
    listed = dict(re.findall(r"^\| `(\w+)` \| `(.+?)` \|", page, re.MULTILINE))
    defaults = tomllib.loads("\n".join(f"{key} = {value}" for key, value in listed.items()))
    assert defaults == Settings().model_dump(mode="json", exclude={"collisions"})


def test_every_collision_setting_is_listed():
    table = (DOCS / "scan-file.md").read_text(encoding="utf-8").partition("### Collision settings")[2]
    keys = " ".join(re.findall(r"^\| (.+?) \|", table, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", keys)) == set(CollisionSettings.model_fields)


def test_the_example_scans_are_valid():
    page = (DOCS / "scan-file.md").read_text(encoding="utf-8")
    grid, sample, solver = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", page, re.DOTALL))
    examples = [DOCS.parent / "examples" / name for name in ("demo.toml", "sextic.toml")]
    sizes = [read_scan(scan).points.size for scan in (grid | solver, sample, *examples)]
    assert sizes == [33, 1024, 25, 13]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_link_between_pages_resolves():
    for page in [*DOCS.parent.glob("*.md"), *DOCS.glob("*.md")]:
        for path, anchor in re.findall(
            r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {path}#{anchor}"


if __name__ == "__main__":
    DATASET.write_text(with_current_variables(DATASET.read_text(encoding="utf-8")), encoding="utf-8")
