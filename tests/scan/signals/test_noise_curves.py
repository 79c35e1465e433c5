"""A user's noise curve, in the spellings and units in which such files come."""

import numpy as np
import pytest

from wallscan import InputError, gw
from wallscan.scan.signals.detectors.choice import chosen

F, NOISE = np.array([1e-3, 1e-2, 1e-1]), np.array([1e-10, 1e-12, 1e-9])
STRAIN = 3 * 3.24076e-18**2 * NOISE / (2 * np.pi**2 * F**3)


def table(heading, f=F, noise=NOISE, row="{},{}"):
    return "\n".join([heading, *(row.format(f"{a:.6e}", f"{b:.6e}") for a, b in zip(f, noise, strict=True))])


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "mine.txt").write_text(text, encoding)
    return gw.sensitivity(F, detector=str(path))


@pytest.mark.parametrize(
    "text",
    [
        table("f,h2_omega"),
        table("My detector, 2030\n\nFrequency (mHz);h²Ω;", 1e3 * F, row="{};{};").replace(".", ","),
        table("# made by hand\n# f [µHz]  S_h [1/Hz]", 1e6 * F, STRAIN, "  {}  {} # a row"),
        table("f/Hz\th_c", F[::-1], np.sqrt(F * STRAIN)[::-1], "{}\t{}"),
        table('"","f_Hz","sqrt(S_n) [1/sqrt(Hz)]"', F, np.sqrt(STRAIN), '"1",{},{}'),
        table("Omega_GW h^2 | freq", row="{1} | {0}").replace("e-", "D-"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_spelling_gives_the_same_noise(tmp_path, text, encoding):
    np.testing.assert_allclose(read(tmp_path, text, encoding), NOISE, rtol=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "two rows or more"),
        (table(""), "no column is headed f"),
        (table("f,Omega"), "line 1: no heading among f, Omega"),
        (table("f,ASD"), "divided by its response"),
        (table("f,log10(h2_omega)"), "no heading"),
        (table("f [MHz],h_c"), "is in 'MHz'"),
        (table("f,S_h [1/sqrt(Hz)]"), "not the unit of S_h"),
        (table("f,h_c,h_c", row="{0},{1},{1}"), "several columns hold h_c"),
        (table("f,h_c", noise=[1, -1, 1]), "line 3: h_c = -1 should be above 0"),
        (table("f,h_c", f=[1, 2, 1]), "line 4: the frequency 1 Hz comes twice"),
        (table("f,h_c") + "\n1,n/a", "line 5: h_c should be a finite number"),
        (table("f,h_c") + "\n1", "line 5: '1' is not one number for each heading"),
        (table("f,h_c") + "\n#DIV/0!,1", "line 5: f should be a finite number"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize("arrays", [([1], [1]), ([1, 2], [1]), ([1, 2], [1, np.nan]), ([0, 1], [1, 1])])
def test_bad_arrays(arrays):
    with pytest.raises(InputError, match="noise curve"):
        gw.sensitivity(detector=arrays)


def test_two_rows_are_a_power_law_that_is_integrated_in_closed_form():
    found = chosen(([1, 100], [1e-10, 1e-6]), years=2).signal_to_noise(lambda f: 1e-12).item()
    assert found == pytest.approx(np.sqrt(2 * 3.15576e7 * 1e-4 * (1 - 1e-6) / 3), rel=1e-3)
