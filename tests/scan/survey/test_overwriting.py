"""No command writes over an input, and no dataset reads another that has taken its place."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import toy_band

import wallscan
from wallscan import InputError
from wallscan.solver.model.model import shipped

POINTS = "m_s,lambda_hs,lambda_s\n60,0.6,1\n70,0.6,1\n"


@pytest.fixture
def inputs(command):
    """A run of a scan file, which names a model and, through a link, a table."""
    Path("real.csv").write_text(POINTS)
    Path("points.csv").symlink_to("real.csv")
    Path("mine.toml").write_text(shipped().text)
    Path("scan.txt").write_text("model = 'mine.toml'\n[points]\nfile = 'points.csv'\n")
    toy_band.make_run(Path("run"), "scan.txt")
    wallscan.export("run", "run.nc")
    Path("link.png").symlink_to("run.nc")
    Path("same.csv").hardlink_to("real.csv")


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_no_command_writes_over_an_input(inputs, command):
    before = files()
    tables = "points.csv", "real.csv", "same.csv", "run/../points.csv", Path("real.csv").absolute()
    others = "scan.txt", "mine.toml", "run/manifest.json", "run/results.zarr/zarr.json", "run/rounds/0000.npz"
    for words in (
        *(("export", run, "--format", "csv", "--out", out) for run in ("run", "run.nc") for out in tables),
        *(("export", "run", "--format", "csv", "--out", out) for out in others),
        *(("report", "run", "--out", out) for out in ("points.csv", *others)),
        ("export", "run.nc", "--out", "run/../run.nc"),
        ("report", "run.nc", "--out", "run.nc"),
        ("plot", "run.nc", "--out", "link.png"),
        ("models", "singlet", "--out", "mine.toml"),
        ("run", "scan.txt", "--out", "points.csv"),
        ("slurm", "scan.txt", "--out", "."),
        ("paper", "--out", "run"),
    ):
        status, _, said = command(*words)
        assert (status, "left alone" in said or "is a file" in said) == (2, True), words
    assert files() == before


def test_nor_does_a_function(inputs):
    with pytest.raises(InputError, match="table of points"):
        wallscan.export(wallscan.open("run").compute(), "points.csv")
    with pytest.raises(InputError, match="being read"):
        wallscan.export(wallscan.select("run.nc", m_s=60), "run.nc")


@pytest.mark.slow
def test_an_earlier_export_is_replaced_unless_the_run_was_made_from_it(inputs):
    for _ in range(2):
        for out in ("other/points.csv", "a.parquet", "run.nc", "run/results.csv"):
            wallscan.export("run", out)
        wallscan.report("run", "a.html")
    pd.read_csv("other/points.csv").drop(columns="model").to_csv("again.csv", index=False)
    toy_band.make_run(Path("second"), "again.csv")
    with pytest.raises(InputError, match="table of points"):
        wallscan.export("second", "again.csv")
    for _ in range(2):
        wallscan.export("second", "second.csv")


@pytest.mark.slow
@pytest.mark.parametrize("opened", ["d", "copy.zarr", "copy.nc"])
def test_a_dataset_notices_that_another_has_taken_its_place(opened, command):
    for lambda_s in (1.0, 1.1):
        for folder in ("d", "copy.zarr"):
            shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(toy_band.make_run(Path("d"), toy_band.grid(3, lambda_s)).dataset_path, "copy.zarr")
        wallscan.export("d", "copy.nc")
        if lambda_s == 1:
            first = wallscan.open(opened)
    with pytest.raises(InputError, match="has been replaced"):
        first.v_w.compute()


def test_a_table_is_no_survey(inputs, command):
    for name in ("a.csv", "a.parquet"):
        status, _, said = command("plot", wallscan.export("run", name))
        assert (status, "is a table" in said, ".nc" in said) == (2, True, True)
