"""One self-contained HTML page about a survey.

The page unpacks only what the phase diagram needs. The numbers and profiles of each block of points
lie compressed in an element of their own, until one of those points is clicked. All of a user's
text travels inside base64, and the script shows it as text, so it can never become markup.
"""

import base64
import gzip
import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wallscan.scan.plots import style
from wallscan.scan.signals.assumptions import computed, signal_names
from wallscan.scan.signals.outdated import up_to_date
from wallscan.scan.store.dataset import FIXED
from wallscan.scan.survey.export import replacing
from wallscan.scan.survey.parameters import fixed_of, model_of, parameters_of
from wallscan.scan.survey.runs import settings_of
from wallscan.scan.survey.selection import derived
from wallscan.scan.survey.shape import as_survey, axes_of, blocks
from wallscan.solver.status import Status, has_failed

BLOCK = 256
# Beyond this many points with a wall, an evenly spread share of them keeps its profiles.
MOST_PROFILES = 100_000
_READ = 16 * BLOCK
_COLOURED = ("v_w", "T_n", "alpha", "beta_over_H", "v_w_detonation", "snr", "eta_B", "cp_scale_observed")
_NO_PROFILE = 255


def write(survey: xr.Dataset, path: Path, title: str) -> None:
    """Write the report on `survey` to `path`."""
    # The signals are read twice, for the diagram and for the clicks, and are dear to compute.
    points = computed(derived(as_survey(up_to_date(survey))), signal_names(survey))
    script = "".join(_asset(f"{part}.js") for part in ("tools", "point", "diagram", "page"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _asset("page.html").replace("{{css}}", _asset("page.css")).replace("{{digest}}", digest)
    head, tail = page.split("{{data}}")
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(head)
        file.writelines(_elements(points, title))
        file.write(tail.replace("{{script}}", script))


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def _elements(points: xr.Dataset, title: str) -> Iterator[str]:
    outcome = style.outcomes(points)
    walls = np.flatnonzero((outcome >= style.WALL).any(axis=1))
    every = max(1, math.ceil(walls.size / MOST_PROFILES))
    keeps = np.isin(np.arange(len(outcome)), walls[::every])
    names = _names(points)
    failures: list[list[Any]] = []
    for number, part in enumerate(blocks(points, _READ)):
        failures += _failures(part, number * _READ)
        columns = {name: part[name].values for group in names.values() for name in group}
        for start in range(0, part.sizes["point"], BLOCK):
            first = number * _READ + start
            block = {name: values[start : start + BLOCK] for name, values in columns.items()}
            yield _element(f"block-{first // BLOCK}", *_block(block, names, keeps[first : first + BLOCK]))
    axes = axes_of(points)
    summary = _summary(points, outcome, names) | {"axes": axes}
    summary |= {"title": title, "failures": failures, "profileEvery": every}
    arrays = {name: points[name].values.astype("<f4") for name in summary["coloured"]}
    arrays |= {name: points[name].values.astype("<f8") for name in axes}
    arrays |= {"outcome": outcome.astype("u1"), "point": points["point"].values.astype("<f8")}
    yield _element("summary", summary, arrays)


def _names(points: xr.Dataset) -> dict[str, list[str]]:
    """The variables that a click shows, by kind."""
    names: dict[str, list[str]] = {"numbers": [], "texts": [], "profiles": []}
    for name, variable in points.variables.items():
        if (
            name in (*parameters_of(points), "point")
            or "point" not in variable.dims
            or "flag_values" in variable.attrs
        ):
            continue
        if variable.dims == ("point", "level", "z"):
            names["profiles"].append(str(name))
        elif set(variable.dims) <= {"point", "level"}:
            names["texts" if variable.dtype.kind in "OUT" else "numbers"].append(str(name))
    return names


def _summary(points: xr.Dataset, outcome: np.ndarray, names: dict[str, list[str]]) -> dict[str, Any]:
    described = [*parameters_of(points), *(name for group in names.values() for name in group)]
    counts = [Counter(column.tolist()) for column in np.where(outcome >= style.WALL, Status.ok, outcome).T]
    statuses = {status.value: status.name for status in Status} | {style.LEFT_OUT: "left out"}
    return names | {
        "size": points.sizes["point"],
        "parameters": parameters_of(points),
        "block": BLOCK,
        "levels": points["level"].values.tolist(),
        "z": points["z"].values.tolist() if names["profiles"] else [],
        "width": points["z"].attrs.get("units", "L") if names["profiles"] else "",
        "model": model_of(points).text,
        "coloured": [name for name in _COLOURED if name in points.data_vars],
        "variables": [[name, _description(points[name])] for name in described],
        "looks": [[code, vars(look)] for code, look in style.looks(outcome).items()],
        "levelColours": style.LEVEL_COLOURS,
        "statuses": statuses,
        "counts": [
            [name, *(c[s] for c in counts)] for s, name in statuses.items() if any(c[s] for c in counts)
        ],
        "caveats": [[name, int(these.sum())] for name, these in style.caveats(points).items()],
        "settings": _settings(points),
    }


def _description(variable: xr.DataArray) -> dict[str, Any]:
    attrs = variable.attrs
    return {
        "units": attrs.get("units", ""),
        "about": "; ".join(attrs[key] for key in ("long_name", "assumed") if key in attrs),
        "onLevel": variable.ndim > 1,
        "bits": list(
            zip(map(int, attrs.get("flag_masks", ())), attrs.get("flag_meanings", "").split(), strict=True)
        ),
    }


def _settings(points: xr.Dataset) -> list[list[str]]:
    rows: list[list[Any]] = [["model", model_of(points).name]]
    rows += [[f"{name} (fixed)", value] for name, value in fixed_of(points).items()]
    rows += [[key, "default" if value is None else value] for key, value in settings_of(points).items()]
    signals = [points[name] for name in ("snr", "eta_B") if name in points.data_vars]
    rows += [
        [f"assumed for {each.name}", each.attrs["assumed"]] for each in signals if "assumed" in each.attrs
    ]
    rows += [
        [key, value]
        for key, value in points.attrs.items()
        if key not in ("settings", "model", "model_text", FIXED)
    ]
    return [[key, value if isinstance(value, str) else json.dumps(value, default=str)] for key, value in rows]


def _failures(part: xr.Dataset, first: int) -> list[list[Any]]:
    """[row, level, message] of each failure."""
    failed = np.nonzero(has_failed(part["status"].values))
    messages = part["message"].values[failed] if "message" in part else [""] * failed[0].size
    return [
        [first + int(row), int(level), str(text)] for row, level, text in zip(*failed, messages, strict=True)
    ]


def _block(
    block: dict[str, np.ndarray], names: dict[str, list[str]], keeps: np.ndarray
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    arrays = {name: block[name].astype("<f4") for name in names["numbers"]}
    for name in names["profiles"]:
        arrays[f"{name} range"], arrays[name] = _quantised(block[name][keeps])
    # Text that `where` has masked is NaN, which JSON lacks.
    texts = [[name, [t if isinstance(t, str) else "" for t in block[name].flat]] for name in names["texts"]]
    return {"texts": texts, "withProfiles": np.flatnonzero(keeps).tolist()}, arrays


def _quantised(profiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each profile's least and greatest value, and its steps in 1/254 of that range, modulo 256."""
    low = np.fmin.reduce(profiles, axis=-1, keepdims=True).astype(float)
    high = np.fmax.reduce(profiles, axis=-1, keepdims=True).astype(float)
    scaled = np.round(254 * (profiles - low) / np.where(high > low, high - low, 1))
    heights = np.where(np.isfinite(scaled), scaled, _NO_PROFILE).astype("u1")
    return np.concatenate([low, high], axis=-1).astype("<f4"), np.diff(heights, prepend=np.uint8(0))


def _element(name: str, header: dict[str, Any], arrays: dict[str, np.ndarray]) -> str:
    """Gzip of: the length of a JSON header in 4 bytes, the header, and the arrays that it lists."""
    listed = [[key, array.dtype.str[1:], array.nbytes] for key, array in arrays.items()]
    text = json.dumps(header | {"arrays": listed}, default=str).encode()
    raw = b"".join([len(text).to_bytes(4, "little"), text, *(array.tobytes() for array in arrays.values())])
    packed = base64.b64encode(gzip.compress(raw, compresslevel=4, mtime=0)).decode()
    return f'<script type="application/octet-stream" id="{name}">{packed}</script>\n'
