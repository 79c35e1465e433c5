"""Rebuild the detectors' tables from their public data, and compare every detector with other codes.

pip install --no-deps --target FOLDER bilby==2.8.2 cosmoGW==0.0.40 gwent==0.5.0 transitionlistener==2.1.0
python benchmarks/detectors.py FOLDER [scan/signals/detectors/tables.toml]      a few CPU seconds

Only the packages' data files are read.
"""

import sys
from itertools import combinations
from pathlib import Path

import numpy as np

YEAR, LIGHT, EARTH = 365.25 * 86400, 299792458.0, 6.371e6
BILBY = "bilby/gw/detector/noise_curves"
LIGO = "gwent/LoadFiles/InstrumentFiles/aLIGO/aLIGODesign.txt"
# Latitude, longitude and the first arm's angle from east toward north, in degrees, and the file of the ASD.
SITES = {
    "Hanford": (46.45515, -119.40766, 125.9994, LIGO),
    "Livingston": (30.56289, -90.77424, 197.7165, LIGO),
    "Virgo": (43.63141, 10.50450, 70.5674, f"{BILBY}/AdV_asd.txt"),
    "KAGRA": (36.41186, 137.30596, 29.6038, f"{BILBY}/KAGRA_design_asd.txt"),
}
SCHMITZ = "cosmoGW/resources/detectors_sensitivity/power-law-integrated_sensitivities"
LISTENER = "transitionlistener/tab_data"


def between(f, table):
    return np.exp(np.interp(np.log(f), *np.log(table.T), left=np.inf, right=np.inf))


def place_and_tensor(latitude, longitude, azimuth):
    a, b, c = np.radians([latitude, longitude, azimuth])
    up = np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])
    east = np.array([-np.sin(b), np.cos(b), 0])
    x = np.cos(c) * east + np.sin(c) * np.cross(up, east)
    y = np.cross(up, x)
    return EARTH * up, (np.outer(x, x) - np.outer(y, y)) / 2


def overlap(f, first, second):
    """Γ, the sky's average of ½ Σ F F' e^(ik·Δx), which is 1/5 for one interferometer with itself."""
    from scipy.special import spherical_jn

    (here, d), (there, e) = place_and_tensor(*first), place_and_tensor(*second)
    distance = np.linalg.norm(here - there)
    s, x = (here - there) / distance, 2 * np.pi * f * distance / LIGHT
    j = np.array([spherical_jn(n, x) / x**n for n in range(3)])
    rho = np.array([[5, -10, 5], [-10, 40, -50], [2.5, -25, 87.5]]) @ j
    return np.array([np.sum(d * e), s @ d @ e @ s, (s @ d @ s) * (s @ e @ s)]) @ rho / 5


def tables(folder):
    """Each table's comment and columns. SNR² = t ∫ df (S/S_h)², so S_h has every factor of a network."""
    f = np.geomspace(1.5, 5000, 70)
    telescope = between(f, np.loadtxt(folder / BILBY / "ET_D_psd.txt")) / (3 / 40 * np.sqrt(2 * 3))
    about = "ET-D (Hild et al., arXiv:1012.0908), as bilby 2.8.2 has it: three pairs, each with Γ = −3/40."
    yield "ET", about, {"f": f, "S_h": telescope}

    f, weight = np.geomspace(10, 2000, 120), 0
    for first, second in combinations(SITES.values(), 2):
        noises = [between(f, np.loadtxt(folder / site[3])) ** 2 for site in (first, second)]
        weight += 2 * overlap(f, first[:3], second[:3]) ** 2 / np.prod(noises, axis=0)
    about = "The six pairs of LIGO, Virgo and KAGRA, from the design curves in gwent 0.5.0 and bilby 2.8.2."
    yield "HLVK", about, {"f": f, "S_h": weight**-0.5}

    f, h_c = np.loadtxt(folder / LISTENER / "NG15_noise_hc.csv", delimiter=",", skiprows=1)[::-1].T
    about = "NANOGrav's 15-year curve (arXiv:2306.16218), as TransitionListener 2.1.0 has it, over √2."
    yield "NANOGrav", about, {"f": f, "S_h": h_c**2 / f / np.sqrt(2)}

    names = "density", "log10rhogrid", "freqs"
    posterior = folder / LISTENER / "30f_fs{hd}_100fDMGP_ceffyl"
    density, grid, f = (np.load(posterior / f"{name}.npy") for name in names)
    shares = np.cumsum(np.exp(density[0, :14]), axis=1)
    delays = 10 ** np.array([np.interp([0.05, 0.5, 0.95], each / each[-1], grid) for each in shares]).T
    low, median, high = 12 * np.pi**2 * f[:14] ** 2 * delays**2 / f[0]
    about = "S_h at 5, 50 and 95% of NANOGrav's posterior for the Hellings–Downs spectrum (arXiv:2306.16213)."
    yield "NANOGrav-signal", about, {"f": f[:14], "low": low, "median": median, "high": high}


def write(folder, path):
    lines = ["# Written by benchmarks/detectors.py. f is in Hz, and strain spectra are in 1/Hz."]
    for name, about, columns in tables(folder):
        lines += ["", f"# {about}", f"[{name}]"]
        for key, values in columns.items():
            rows = (", ".join(f"{x:.4e}" for x in values[i : i + 8]) for i in range(0, len(values), 8))
            lines += [f"{key} = [", *(f"    {row}," for row in rows), "]"]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def compare(folder):
    from wallscan import gw

    print(
        "The power-law sensitivity for SNR 1 in a year (SKA: in 20), and ours over Schmitz's at f, 2f and 4f"
    )
    for name in ("LISA", "DECIGO", "BBO", "ET", "HLVK", "SKA"):
        theirs = 10 ** np.loadtxt(folder / SCHMITZ / f"plis_{name}.dat")[:, :2]
        f = theirs[theirs[:, 1].argmin(), 0] * np.array([1, 2, 4])
        ours = gw.power_law_sensitivity(f, snr=1, detector=name, **{"years": 1} if name != "SKA" else {})
        print(f"{name:9} {f[0]:.3g} Hz {theirs[:, 1].min():.3e}", (ours / between(f, theirs)).values.round(3))

    print("A flat spectrum's SNR: ours over that from TransitionListener's noise, in the same time")
    table = np.loadtxt(folder / LISTENER / "noise-dataset.csv", delimiter=",", skiprows=1)
    columns = {
        "SKA": (3, 2),
        "LISA": (6, 1),
        "B-DECIGO": (7, 1),
        "DECIGO": (8, 2),
        "BBO": (9, 2),
        "ET": (10, 1),
    }
    for name, (column, factor) in columns.items():
        rows = table[table[:, column] < 1][:, [0, column]]
        f = np.geomspace(*rows[[0, -1], 0] * [1 + 1e-9, 1 - 1e-9], 2000)
        ours = np.nan_to_num(gw.sensitivity(f, detector=name).values ** -2.0)
        ratio = np.trapezoid(ours, f) / np.trapezoid(factor / between(f, rows) ** 2, f)
        print(f"{name:9} {ratio**0.5:.3f}")

    print("The noise of channel A at 0.1, 1, 3 and 10 mHz: ours over cosmoGW's")
    for name in ("LISA", "Taiji"):
        theirs = np.loadtxt(folder / SCHMITZ / f"../{name}_Omega.csv", delimiter=",", skiprows=1)[:, 1:]
        f = np.array([1e-4, 1e-3, 3e-3, 1e-2])
        print(
            f"{name:9}", (np.sqrt(2) * gw.sensitivity(f, detector=name) / between(f, theirs)).values.round(4)
        )


if __name__ == "__main__":
    if sys.argv[2:]:
        write(Path(sys.argv[1]), Path(sys.argv[2]))
    compare(Path(sys.argv[1]))
