"""The tutorials run, and show what they say. As a script, this rewrites their output, pictures and notebooks.

In a page, `python` and `sh` blocks are run, and a `toml` block is saved under the last name before it.
A `text` block holds what the block before it prints.
"""

import io
import json
import os
import re
import shlex
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path
from subprocess import PIPE, run

import matplotlib.pyplot as plt
import pytest
from PIL import Image

TUTORIALS = Path(__file__).resolve().parents[2] / "docs" / "tutorials"
PAGES = sorted(TUTORIALS.glob("*.md"))
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
REWRITE = "run: make tutorials"

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
PICTURE = re.compile(r"!\[.*\]\(pictures/(.*)\)\n")
NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")


def file_name(prose):
    return re.findall(r"`([\w.-]+\.toml)`", prose)[-1]


def performed(text):
    """Follow a page in the current folder, and return it with what its code has printed."""
    names, printed = {}, ""

    def perform(block):
        nonlocal printed
        language, code = block.groups()
        if language == "text":
            return f"```text\n{printed}```\n"
        if language == "toml":
            Path(file_name(text[: block.start()])).write_text(code, encoding="utf-8")
        elif language == "sh":
            commands = [[sys.executable, "-m", *shlex.split(line)] for line in code.splitlines()]
            printed = "".join(run(each, stdout=PIPE, text=True, check=True).stdout for each in commands)
        else:
            with redirect_stdout(io.StringIO()) as output:
                exec(code, names)
            printed = output.getvalue()
        printed = re.sub(r" +\n", "\n", printed)
        return block[0]

    try:
        return BLOCK.sub(perform, text)
    finally:
        plt.close("all")


def notebook(text):
    """The page as a Jupyter notebook that has not been run."""
    cells, parts = [], BLOCK.split(text)
    for prose, language, code in zip(parts[::3], [*parts[1::3], "text"], [*parts[2::3], ""], strict=True):
        if cells and "savefig" in cells[-1][1]:  # The cell shows its own figure.
            prose = PICTURE.sub("", prose, count=1)
        cells.append(("markdown", prose))
        if language == "toml":
            cells.append(("code", f"%%writefile {file_name(prose)}\n{code}"))
        elif language != "text":
            cells.append(("code", re.sub(r"(?m)^(?=.)", "!", code) if language == "sh" else code))
    unrun = {"code": {"execution_count": None, "outputs": []}, "markdown": {}}
    listed = [
        {"cell_type": kind, "metadata": {}, "source": source.strip().splitlines(True)} | unrun[kind]
        for kind, source in cells
        if source.strip()
    ]
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    whole = {"cells": listed, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 4}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


@pytest.mark.slow
@each_page
def test_a_tutorial_prints_and_draws_what_its_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.delenv("_WALLSCAN_SOLVER", raising=False)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")  # One worker, since other tests have the other cores.
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    found, shown = (NUMBER.split(" ".join(each.split())) for each in (performed(text), text))
    assert found[::2] == shown[::2], REWRITE
    numbers = pytest.approx(list(map(float, shown[1::2])), rel=0.02, abs=0.011)
    assert list(map(float, found[1::2])) == numbers, REWRITE
    for name in PICTURE.findall(text):
        with Image.open(name) as drawn, Image.open(TUTORIALS / "pictures" / name) as stored:
            assert drawn.size == pytest.approx(stored.size, rel=0.1), REWRITE


@each_page
def test_the_notebook_is_current(page):
    stored = page.with_suffix(".ipynb").read_text(encoding="utf-8")
    assert stored == notebook(page.read_text(encoding="utf-8")), REWRITE


def rewrite(page):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        text = performed(page.read_text(encoding="utf-8"))
        for name in PICTURE.findall(text):
            with Image.open(name) as drawn:  # A palette makes the file a third of the size.
                few = drawn.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
                few.save(TUTORIALS / "pictures" / name, optimize=True)
    page.write_text(text, encoding="utf-8")
    page.with_suffix(".ipynb").write_text(notebook(text), encoding="utf-8")


if __name__ == "__main__":
    for each in list(map(Path, map(os.path.abspath, sys.argv[1:]))) or PAGES:
        rewrite(each)
