"""One point in TransitionListener 2.1.0, as JSON on the last line. benchmarks/listener.py runs this.

    python benchmarks/listener_peer.py conformal-u1|dark-u1     a CPU minute; needs transitionlistener alone

The time leaves out its imports, its plots and its signal-to-noise ratios.
"""

import json
import sys
import time

from transitionlistener.gwfopt import FOPTspectrum
from transitionlistener.models import TL_conformal_dark_u1, TL_dark_U1_g_parameterization
from transitionlistener.phases import Phases
from transitionlistener.transitionObservables import TransitionObservables
from transitionlistener.transitions import Transitions

POINTS = {
    "conformal-u1": (TL_conformal_dark_u1, {"g": 0.7, "y": 0.01, "v_GeV": 0.1}),
    "dark-u1": (TL_dark_U1_g_parameterization, {"g": 1.0, "lambda": 0.02, "v_GeV": 0.04}),
}


def main(name: str) -> None:
    model, parameters = POINTS[name]
    start = time.process_time()
    potential = model.specific_potential(parameters, verbose=False)
    phases = Phases(potential, False)
    steps = TransitionObservables(potential, phases, Transitions(phases, potential, False), False)
    found = max((each for each in steps.transitionObservables.values() if each), key=lambda o: o["alpha"])
    spectrum, seconds = FOPTspectrum(found), time.process_time() - start
    numbers = {key: float(value) for key, value in found.items() if isinstance(value, int | float)}
    for part, source in {"all": "all", "sound": "Sound waves"}.items():
        peak = spectrum.additional_spec_info(source)
        numbers |= {f"f_{part}": peak["f_peak_Hz"]["lin"], f"omega_{part}": peak["h2OmegaGW_peak"]["lin"]}
    print(json.dumps(numbers | {"cpu_s": seconds}))


if __name__ == "__main__":
    main(sys.argv[1])
