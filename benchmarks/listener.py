"""Percolation, reheating, the spectrum and the CPU time against TransitionListener 2.1.0.

    python -m venv PEER && PEER/bin/pip install numpy scipy pandas matplotlib rich tqdm pyyaml h5py
    PEER/bin/pip install --no-deps transitionlistener==2.1.0
    python benchmarks/listener.py PEER/bin/python [conformal-u1 dark-u1]      two CPU minutes

Its samplers, which need UltraNest and MPI, are not used. Both codes have the sound template of Caprini
et al., arXiv:2403.03723. Each of its inputs is changed in turn from ours to the peer's, and the peak's moves
are printed. The last row is what no input explains.
"""

import json
import math
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import wallscan
from wallscan.scan.signals.waves.reheating import Redshift
from wallscan.scan.signals.waves.template import sound_waves
from wallscan.solver.cosmology.percolation import PERCOLATION_FRACTION

HERE = Path(__file__).parent
REPEATS = 9

Numbers = dict[str, float]


def theirs(python: str, name: str) -> Numbers:
    said = subprocess.run(
        [python, HERE / "listener_peer.py", name], capture_output=True, text=True, check=True
    )
    return json.loads(said.stdout.splitlines()[-1])


def ours(name: str) -> Numbers:
    """The time is the median of whole solves with their signals, after one that loads the kernels."""
    model, seconds = HERE.parent / "tests" / "cases" / f"{name}.toml", []
    for _ in range(1 + REPEATS):
        start = time.process_time()
        result = wallscan.solve(model=model, levels="lte", nucleation="hubble", evaluate_at="percolation")
        signal = wallscan.gw.signal(result).compute()
        seconds.append(time.process_time() - start)
    found = {key: values.item() for key, values in signal.data_vars.items()}
    found |= {key: getattr(result, key) for key in ("T_c", "T_n", "alpha", "beta_over_H", "g_entropy")}
    return found | {"cpu_s": statistics.median(seconds[1:])}


def redshift(T: float, g_energy: float, g_entropy: float) -> Numbers:
    """Eqs. 2.2 and 2.3 of Caprini et al., with the constants that TransitionListener has."""
    hubble = 1.65e-5 * T / 100 * (g_energy / 100) ** (1 / 2) * (100 / g_entropy) ** (1 / 3)
    return {"hubble": hubble, "amplitude": 2.473e-5 * (3.91 / g_entropy) ** (4 / 3) * g_energy / 2}


def peak(inputs: Numbers) -> np.ndarray:
    today = Redshift(hubble=inputs["hubble"], amplitude=inputs["amplitude"])
    waves = sound_waves(inputs["K"], inputs["separation"], inputs["thickness"], today)
    return np.array([waves.peak_frequency(), waves(waves.peak_frequency())])


def our_inputs(us: Numbers) -> Numbers:
    """From the template's parameters. Sound that lasts under a Hubble time has an amplitude ∝ K^(3/2)."""
    inputs = redshift(us["T_reheat"], us["g_reheat"], us["g_entropy"])
    inputs |= {"separation": us["H_R_star"], "thickness": 2.5 * us["f_1"] / us["f_2"], "K": 1.0}
    return inputs | {"K": (us["h2_omega_peak"] / peak(inputs)[1]) ** (2 / 3)}


def changes(us: Numbers, it: Numbers) -> dict[str, Numbers]:
    return {
        "bubbles counted only up to T_p": {"separation": us["H_R_star"] / PERCOLATION_FRACTION ** (1 / 3)},
        "the rest of H R_*": {"separation": it["RH"]},
        "kinetic fraction": {"K": it["kappa_sw"] * it["alpha"] / (1 + it["alpha"])},
        "sound speed in the shell's thickness": {"thickness": 1 - it["c_s"]},
        "redshift": redshift(it["Treh_SM_GeV"], it["g_eff_tot_reh"], it["h_eff_tot_reh"]),
    }


def print_factors(us: Numbers, it: Numbers) -> None:
    inputs, last = our_inputs(us), np.array([us["f_peak"], us["h2_omega_peak"]])
    steps = {}
    for cause, changed in changes(us, it).items():
        inputs |= changed
        steps[cause] = peak(inputs)
    sound, whole = (np.array([it[f"f_{part}"], it[f"omega_{part}"]]) for part in ("sound", "all"))
    print(f"{'factor on the peak':40}{'f':>8}{'h²Ω':>8}")
    for cause, now in steps.items():
        print(f"{cause:40}{now[0] / last[0]:8.3f}{now[1] / last[1]:8.3f}")
        last = now
    for cause, (f, omega) in {"its turbulence": whole / sound, "unexplained": sound / last}.items():
        print(f"{cause:40}{f:8.3f}{omega:8.3f}")


def compare(name: str, us: Numbers, it: Numbers) -> None:
    keys = {
        "T_c": "Tcrit_SM_GeV",
        "T_n": "Tnuc_SM_GeV",
        "T_p": "Tperc_SM_GeV",
        "T_f": "Tf_SM_GeV",
        "T_reheat": "Treh_SM_GeV",
        "g_reheat": "g_eff_tot_reh",
        "alpha": "alpha_theta",
        "beta_over_H": "betaH_S3",
        "H_R_star": "RH",
        "f_peak": "f_all",
        "h2_omega_peak": "omega_all",
        "cpu_s": "cpu_s",
    }
    print(f"\n{name:16}{'wallscan':>12}{'Listener':>12}{'ratio':>10}")
    for key, its in keys.items():
        print(f"{key:16}{us[key]:12.5g}{it[its]:12.5g}{it[its] / us[key]:10.4g}")
    assert us["H_R_star"] < math.sqrt(0.45 * our_inputs(us)["K"]), "the sound lasts for a Hubble time"
    print_factors(us, it)


if __name__ == "__main__":
    for model in sys.argv[2:] or ("conformal-u1", "dark-u1"):
        compare(model, ours(model), theirs(sys.argv[1], model))
