"""The variables of `gw.signal`: their units, their meanings and their names in a dataset."""

from typing import NamedTuple

import xarray as xr

from wallscan.scan.signals.waves import template
from wallscan.scan.survey.parameters import newer_name
from wallscan.solver.variables import RESERVED

_ALWAYS = {
    "T_p": ("GeV", "percolation temperature"),
    "T_f": ("GeV", "temperature at which 1% of the old phase is left"),
    "T_reheat": ("GeV", "temperature after reheating"),
    "g_reheat": ("1", "degrees of freedom in the energy after reheating"),
    "alpha_p": ("1", "transition strength at percolation"),
    "H_R_star": ("1", "mean bubble separation times the Hubble rate, at percolation"),
    "v_heated": ("1", "speed of the sphere around a bubble in which no other forms"),
    "f_peak": ("Hz", "peak frequency of the spectrum today"),
    "h2_omega_peak": ("1", "peak amplitude h²Ω of the spectrum today"),
    "snr": ("1", "signal-to-noise ratio in LISA"),
    "f_1": ("Hz", "lower break frequency of the sound waves"),
    "f_2": ("Hz", "upper break frequency of the sound waves"),
    "h2_omega_2": ("1", "amplitude h²Ω of the sound waves at f_2"),
    "f_collisions": ("Hz", "peak frequency of the collisions of runaway walls"),
    "h2_omega_collisions": ("1", "peak amplitude h²Ω of the collisions of runaway walls"),
    "gamma_w": ("1", "estimated Lorentz factor of a runaway wall when the bubbles meet"),
    "wall_energy_share": ("1", "estimated share of the released energy that a runaway wall holds"),
    "caveats": ("1", "reasons why the point is outside the template's range"),
}
_OF_TURBULENCE = {
    "f_1_turbulence": ("Hz", "lower break frequency of the turbulence"),
    "f_2_turbulence": ("Hz", "upper break frequency of the turbulence"),
    "h2_omega_turbulence": ("1", "amplitude h²Ω of the turbulence at its upper break"),
}


class Source(NamedTuple):
    """A template, and the variables that hold its parameters."""

    shape: type[template.Source]
    parameters: tuple[str, ...]


SOURCES = {
    "sound": Source(template.SoundWaves, ("f_1", "f_2", "h2_omega_2")),
    "collisions": Source(template.Collisions, ("f_collisions", "h2_omega_collisions")),
    "turbulence": Source(template.Turbulence, tuple(_OF_TURBULENCE)),
}


def outputs(turbulence: bool = True) -> dict[str, tuple[str, str]]:
    """The unit and the meaning of each."""
    return _ALWAYS | _OF_TURBULENCE if turbulence else _ALWAYS


def name_in(survey: xr.Dataset, name: str) -> str:
    """A variable that is newer than release 0.2.0 gives way to a user's name."""
    return name if name in RESERVED else newer_name(survey, name)


def wave_names(survey: xr.Dataset) -> list[str]:
    """All that the signal of `survey` can have, apart from a chosen speed."""
    return [name_in(survey, name) for name in (*outputs(), "outside_template")]
