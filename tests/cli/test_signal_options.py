"""The options of `plot`, `export` and `report` for gravitational waves, baryons and masks."""

import shlex

import numpy as np
import pandas as pd
import pytest
import toy_band
from reports import unpacked

import wallscan
from wallscan.scan.signals.baryons.transport import Transport

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signals")
    ds = wallscan.open(toy_band.make_run(folder / "run", toy_band.grid(7)).path)
    return wallscan.export(ds.assign(v_plus=0.9 * ds.v_w), folder / "survey.nc")


def test_an_export_has_the_signals_as_assumed_and_baryons_at_one_level(command, survey):
    flags = "--gw --foreground --signal-v-w 0.9 --baryons --cp-scale 500 --baryon-level top --no-spread"
    assert command("export", survey, *flags.split())[0] == 0
    table, ds = pd.read_csv("results.csv"), wallscan.select(survey, level="top")
    top = table[table.level == "top"]
    np.testing.assert_allclose(top.snr, wallscan.gw.signal(ds, v_w=0.9, foreground=True).snr, rtol=1e-12)
    np.testing.assert_allclose(top.eta_B, wallscan.baryons.asymmetry(ds, 500, spread=False).eta_B, rtol=1e-12)
    computed = table[["eta_B", "reaches_observed", "cp_scale"]].notna()
    assert computed.eq((table.level == "top") & (table.status == "ok"), axis=0).all(axis=None)
    assert set(top.cp_scale.dropna()) == {500}


def test_every_command_takes_a_detector_and_leaves_its_file_alone(command, survey, tmp_path):
    (curve := tmp_path / "mine.csv").write_text("f [mHz],h2_omega\n0.1,1e-12\n100,1e-14\n")
    flags = "--detector", curve, "--years", 2, "--turbulence", 0.2
    assert command("export", survey, "--gw", *flags)[0] == 0
    wanted = wallscan.gw.signal(wallscan.select(survey), detector=curve, years=2, turbulence=0.2).snr
    np.testing.assert_allclose(pd.read_csv("results.csv").snr, wanted.values.ravel(), rtol=1e-12)
    assert command("report", survey, "--gw", *flags)[0] == 0
    said = ["assumed for snr", "0.2 turbulent, mine, 2 years"]
    assert said in unpacked(tmp_path / "report.html")["settings"]
    assert command("plot", survey, "--kind", "overview", "--detector", "BBO", "--out", "a.svg")[0] == 0
    assert "BBO: SNR" in (tmp_path / "a.svg").read_text("utf-8")
    assert "left alone" in command("export", survey, "--gw", *flags, "--out", curve)[2]


def test_a_plot_reads_an_exported_asymmetry_and_its_spread(command, survey, monkeypatch, tmp_path):
    assert command("export", survey, "--baryons", "--out", "both.nc")[0] == 0
    monkeypatch.delattr(Transport, "observed_scale")
    assert command("plot", "both.nc", "--variable", "eta_B_low")[:2] == (0, "map-eta_B_low.png\n")
    flags = "--kind overview --foreground --mask 'cold: T_n<90' --shade-excluded --out a.svg --against"
    assert command("plot", "both.nc", *shlex.split(flags), survey)[0] == 0
    drawn = (tmp_path / "a.svg").read_text("utf-8")
    assert all(words in drawn for words in ("cold", "galactic foreground", "this survey minus the other"))


def test_the_report_has_the_signals_only_if_asked(command, survey, tmp_path):
    assert command("report", survey)[0] == 0
    assert not {"snr", "eta_B"} & set(unpacked(tmp_path / "report.html")["numbers"])
    assert command("report", survey, "--gw", "--baryons", "--no-spread", "--cp-scale", 700)[0] == 0
    found = unpacked(tmp_path / "report.html")
    assert {"snr", "eta_B"} <= set(found["numbers"]) & set(found["coloured"])
    assert ["assumed for eta_B", "Λ = 700 GeV"] in found["settings"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("export --cp-scale 500", "acts only on the baryon asymmetry"),
        ("export --baryons --cp-scale 0", "positive number"),
        ("export --baryons --baryon-level tops", "there is no level 'tops'"),
        ("export --baryons --singlet x", "field of the operator, among s"),
        ("report --foreground", "acts only on gravitational waves"),
        ("report --no-spread", "belongs to --baryons"),
        ("plot --kind spectra --signal-v-w 2", "at most 1"),
        ("plot --kind profiles --foreground", "no meaning"),
        ("plot --kind levels --mask T_n<60", "--mask has no meaning"),
        ("plot --mask a:T_n<60 --mask a:T_n>90", "two masks are called 'a'"),
        ("plot --mask abs(T_n)", "NAME<NUMBER"),
    ],
)
def test_bad_options_get_one_message(command, survey, arguments, message):
    status, _, errors = command(*arguments.split(), survey)
    assert status == 2
    assert message in " ".join(errors.split())


@pytest.mark.parametrize("arguments", ["export --baryons", "report --baryons", "plot --variable eta_B"])
def test_a_model_without_a_singlet_has_no_asymmetry(command, arguments, tmp_path):
    point = wallscan.solve(model="sextic", levels=["lte"])
    status, _, errors = command(*arguments.split(), wallscan.export(point, tmp_path / "sextic.nc"))
    assert status == 2
    assert "needs the walls of h and of a singlet; the dataset has h" in " ".join(errors.split())
