"""The LaTeX for the name of a parameter, a field or a variable."""

import re
from functools import lru_cache

import xarray as xr

from wallscan.scan.survey.parameters import model_of, settings_in
from wallscan.solver.model.latex import drawable
from wallscan.solver.model.model import Model
from wallscan.solver.naming import stored_names

_GREEK = {
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda", "mu", "nu"),
    *("xi", "pi", "rho", "sigma", "tau", "phi", "varphi", "chi", "psi", "omega"),
    *("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"),
}
_COMMON = {
    "alpha": r"\alpha",
    "beta_over_H": r"\beta/H",
    "action": "S_3/T",
    "kappa": r"\kappa",
    "kinetic_fraction": "K",
    "v_plasma": r"v_\mathrm{plasma}",
    "v_shock": r"v_\mathrm{shock}",
    "pressure_top": r"P_\mathrm{top}",
    "pressure_W": "P_W",
    "pressure_other": r"P_\mathrm{other}",
    "friction_top": r"F_\mathrm{top}",
    "friction_W": "F_W",
    "friction_other": r"F_\mathrm{other}",
    "T_n_over_T_c": "T_n/T_c",
    "v_w_over_v_J": "v_w/v_J",
    "snr": r"\mathrm{SNR}",
    "f_peak": r"f_\mathrm{peak}",
    "h2_omega_peak": r"h^2\Omega_\mathrm{peak}",
    "H_R_star": "H R_*",
    "gamma_w": r"\gamma_w",
    "alpha_p": r"\alpha(T_p)",
    "T_star": "T_*",
    **{f"{x}_reheat": rf"{x}_\mathrm{{reh}}" for x in "Tg"},
    "eta_B": r"\eta_B",
    "cp_scale_observed": r"\Lambda_\mathrm{obs}",
    "s_over_cp_scale": r"s/\Lambda",
    **{f"eta_B_{end}": rf"\eta_B^\mathrm{{{end}}}" for end in ("low", "high")},
    **{f"cp_scale_observed_{end}": rf"\Lambda_\mathrm{{obs}}^\mathrm{{{end}}}" for end in ("low", "high")},
    **{f"v_w_{name}": rf"v_w^\mathrm{{{name}}}" for name in ("low", "high", "detonation")},
    **{f"{name}_plus": f"{name}_+" for name in "Tv"},
    **{f"{name}_minus": f"{name}_-" for name in "Tv"},
    **{name: name for name in ("T_c", "T_n", "T_p", "T_f", "v_J", "v_w", "c_s", "T")},
}


def temperature_symbol(survey: xr.Dataset) -> str:
    """That of the temperature at which its walls were solved."""
    return "T_*" if settings_in(survey).evaluate_at == "percolation" else "T_n"


def symbols_in(survey: xr.Dataset) -> dict[str, str]:
    return symbols_of(model_of(survey), temperature_symbol(survey))


@lru_cache(maxsize=16)
def symbols_of(model: Model, temperature: str = "T_n") -> dict[str, str]:
    """By name. A derived quantity without a symbol is left to its description, if it has one."""
    found = _COMMON | {"T_plus_over_T_n": f"T_+/{temperature}"}
    for name in model.fields:
        x = from_name(name)
        end = f"{{{x}}}^" if "^" in x else f"{x}^" if "_" in x else f"{x}_"
        found |= {name: x, f"{name}_plus": f"{end}+", f"{name}_minus": f"{end}-"}
        found |= {f"L_{name}": _below("L", x), f"delta_{name}": _below(r"\delta", x)}
        found |= {
            f"L_{name}_T_n": _below("L", x) + rf"\,{temperature}",
            f"{name}_minus_over_T_minus": f"{end}-/T_-",
        }
    for name, stored in stored_names(model).items():
        found.pop(name, None)  # A result of the same name would look like the parameter.
        found[stored] = drawable(model.parameters[name].symbol) or from_name(name)
    for name, each in model.file.derived.items():
        found.pop(name, None)
        if symbol := drawable(each.symbol) or ("" if each.description else from_name(name)):
            found[name] = symbol
    return found


def from_name(name: str) -> str:
    r"""\lambda_{hx} for lambda_hx, x_1 for x1, and \mu_x^2 for mu2_x."""
    head, *rest = filter(None, name.split("_"))
    power = ""
    if numbered := re.fullmatch(r"([A-Za-z]+)(\d+)", head):
        head = numbered[1]
        if rest and numbered[2] == "2":
            power = "^2"
        else:
            rest.insert(0, numbered[2])
    letter = _word(head, longest=1)
    return (_below(letter, ",".join(_word(part, longest=2) for part in rest)) if rest else letter) + power


def _word(text: str, longest: int) -> str:
    if text in _GREEK:
        return f"\\{text}"
    return text if len(text) <= longest or text.isdigit() else rf"\mathrm{{{text}}}"


def _below(letter: str, index: str) -> str:
    return f"{letter}_{index}" if len(index) == 1 else f"{letter}_{{{index}}}"
