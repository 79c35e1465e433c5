"""The docs list what the code has. Run this file as a script to rewrite the table of variables."""

import re
import tomllib
from pathlib import Path

from wallscan.scan.inputs.scan_file import read_scan
from wallscan.solver.settings import Settings
from wallscan.solver.status import Status
from wallscan.solver.variables import all_variables

DOCS = Path(__file__).parents[2] / "docs"
DATASET = DOCS / "dataset.md"


def with_current_variables(page):
    rows = [["Name", "On `point` and", "Units", "Meaning", "Needs"], ["---"] * 5]
    for v in all_variables(("h", "s")):
        dims, units = ", ".join(f"`{dim}`" for dim in v.dims), "" if v.units == "1" else v.units
        needs = [f"`{v.option}`"] * bool(v.option) + [f"the level `{v.level}`"] * bool(v.level)
        rows.append([f"`{v.name}`", dims, units, v.long_name, ", ".join(needs)])
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    start, end = "<!-- variables -->\n", "<!-- end of variables -->"
    return page[: page.index(start)] + start + table + page[page.index(end) :]


def test_the_table_of_variables_is_current():
    page = DATASET.read_text(encoding="utf-8")
    assert page == with_current_variables(page), f"run: python {__file__}"


def test_every_status_is_listed_with_its_number():
    listed = re.findall(r"^\| (\d+) \| `(\w+)` \|", DATASET.read_text(encoding="utf-8"), re.MULTILINE)
    assert listed == [(str(status.value), status.name) for status in Status]


def test_every_setting_is_listed_with_its_default():
    page = (DOCS / "scan-file.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `(\w+)` \| `(.+?)` \|", page, re.MULTILINE))
    defaults = tomllib.loads("\n".join(f"{key} = {value}" for key, value in listed.items()))
    assert defaults == Settings().model_dump(mode="json", exclude={"collisions"})


def test_the_example_scans_are_valid():
    page = (DOCS / "scan-file.md").read_text(encoding="utf-8")
    other, grid, sample, _, solver = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", page, re.DOTALL))
    examples = [DOCS.parent / "examples" / name for name in ("demo.toml", "sextic.toml")]
    sizes = [read_scan(scan).points.size for scan in (other, grid | solver, sample, *examples)]
    assert sizes == [3, 33, 1024, 25, 13]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_link_between_pages_resolves():
    for page in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for path, anchor in re.findall(
            r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {path}#{anchor}"


if __name__ == "__main__":
    DATASET.write_text(with_current_variables(DATASET.read_text(encoding="utf-8")), encoding="utf-8")
