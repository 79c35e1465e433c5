"""One point's result in words and a table, for a terminal and for a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from wallscan.scan.survey.tables import aligned, number
from wallscan.solver.model.model import Model
from wallscan.solver.naming import name_of, stored_names
from wallscan.solver.settings import Settings
from wallscan.solver.status import CAVEAT_MEANINGS
from wallscan.solver.variables import BUDGET, CAVEATS, NEWER

_T_STAR, _OMITTED = NEWER["_T_star"], NEWER["_friction_omitted"]
# A level that leaves more than this share of the friction in equilibrium gets a remark.
_MUCH = 0.2
# How the names of the table's columns start, in their order.
_COLUMNS = ("L_", "delta_", "T_plus", "T_minus", "v_w_")


@dataclass(frozen=True)
class Readout:
    """Lines about the point, a table with a header and a row for each level, and remarks."""

    lines: list[str]
    table: list[list[str]]
    remarks: list[str]

    @classmethod
    def of(cls, result: dict[str, Any], model: Model, settings: Settings, named: Sequence[str]) -> "Readout":
        """`result` is what `to_dict` gives, and `named` are the inputs that were given."""
        units = {name_of(v, model): v.units for v in model.variables(settings) if v.units != "1"}
        values = {name: result[stored] for name, stored in stored_names(model).items()}
        point = equations(values, {name: each.unit for name, each in model.parameters.items()})
        T_n_given = "T_n" in named
        at_percolation = settings.evaluate_at == "percolation"
        T_star = [name_of(_T_STAR, model)] if at_percolation else []
        names = "T_c", "T_n", *T_star, "action", "alpha", "beta_over_H", "v_J"
        known = {name: number(result[name], 5) for name in names if result[name] is not None}
        # At a computed T_n the action is the criterion. At a given one it tells whether bubbles form there.
        if not (T_n_given or at_percolation):
            known.pop("action", None)
        transition = [
            f"{'S_3/T' if name == 'action' else name} = {text} {units.get(name, '')}".strip()
            for name, text in known.items()
        ]
        remarks = _remarks(result, model)
        if T_n_given and "alpha" in known and "action" not in known:
            remarks.append("S_3/T is unknown: no bounce was found at the given T_n.")
        lines = [f"{model.name}: {point}".removesuffix(": "), ", ".join(transition)]
        lines += [f"History: {result['history']}"] if result["history"] else []
        lines += _omitted_friction(result, model, settings)
        return cls(list(filter(None, lines)), _table(result["levels"], units), remarks)

    def text(self) -> str:
        return "\n\n".join(["\n".join(self.lines), aligned(self.table), *self.remarks])

    def html(self) -> str:
        rows = "".join(
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in zip(["th", *["td"] * len(self.table)], self.table, strict=False)
        )
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in self.remarks)
        return f"<div><p>{'<br>'.join(map(escape, self.lines))}</p><table>{rows}</table>{remarks}</div>"


def equations(values: Mapping[str, Any], units: Mapping[str, str]) -> str:
    """Each name with its value and its unit."""
    return ", ".join(
        f"{name} = {value:g} {units[name]}".removesuffix(" 1").strip() for name, value in values.items()
    )


def _table(levels: dict[str, Any], units: dict[str, str]) -> list[list[str]]:
    first = next(iter(levels.values()))
    names = ["v_w", *(name for start in _COLUMNS for name in first if name.startswith(start))]
    rows = [["level", "status", "regime", *(f"{n} [{units[n]}]" if n in units else n for n in names)]]
    for level, wall in levels.items():
        numbers = (number(wall[name], 5 if name.startswith("T_") else 4) for name in names)
        rows.append([level, wall["status"], wall["regime"] or "-", *numbers])
    return rows


def _omitted_friction(result: dict[str, Any], model: Model, settings: Settings) -> list[str]:
    level, name, theory = settings.levels[-1], name_of(_OMITTED, model), model.theory(settings.preset)
    if not (share := result["levels"][level][name] or 0.0) > _MUCH:
        return []
    has_all = level == "all" and settings.collisions.processes == "leading-order"
    remedy = (
        "They have no collisions: see docs/friction.md."
        if has_all or theory.is_total or theory.stated
        else "The preset best follows them all."
    )
    left = f"{share:.0%} of the ballistic friction belongs to particles left in equilibrium ({name})"
    return [f"At {level}, {left}. {remedy}"]


def _remarks(result: dict[str, Any], model: Model) -> list[str]:
    said: dict[str, list[str]] = {}
    for level, wall in result["levels"].items():
        if wall["message"]:
            said.setdefault(wall["message"], []).append(level)
    remarks = [f"{', '.join(levels)}: {message}" for message, levels in said.items()]
    remarks += [f"Caveat {name}: {CAVEAT_MEANINGS[name]}." for name in result[name_of(CAVEATS, model)]]
    for level, wall in result["levels"].items():
        shifts = {name: wall.get(f"budget_{name}") for name in BUDGET}
        if parts := [f"{name} {shift:+.3f}" for name, shift in shifts.items() if shift]:
            remarks.append(f"Error budget at {level}: {', '.join(parts)}.")
    for name, each in model.file.derived.items():
        if value := result[name]:
            said_as = f"{name} = {value:.3g} {each.unit}".removesuffix(" 1")
            about = f" ({each.description})" if each.description else ""
            verdict = "" if each.limit is None else "above" if value > each.limit else "within"
            remarks.append(f"{said_as}{about}{verdict and f', {verdict} the limit of {each.limit:g}'}.")
    return remarks
