"""A survey as CSV, Parquet or NetCDF. Tables are written in blocks, so memory does not grow with the scan."""

import csv
import json
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wallscan.scan.store.dataset import described
from wallscan.scan.survey.overwriting import check_output
from wallscan.scan.survey.parameters import declared_in, fixed_of, newer_name, parameters_of, with_fixed
from wallscan.scan.survey.shape import as_points, blocks
from wallscan.solver.errors import InputError
from wallscan.solver.status import TransitionCaveat, flag_names
from wallscan.solver.variables import CAVEATS

FORMATS = {".csv": "csv", ".parquet": "parquet", ".nc": "netcdf"}
_BLOCK = 32_768
# A spreadsheet may be set to split at semicolons or tabs, so a cell can also start after one of those.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"\x00-\x1f]*[=+\-@＝＋－＠])""")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once it is complete."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    check_output(path)
    scratch = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    try:
        yield scratch
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def format_of(path: Path, format: str | None) -> str:
    """The format asked for, which must not contradict the file's ending."""
    implied = FORMATS.get(path.suffix.lower())
    if format is not None and format not in FORMATS.values():
        raise InputError(f"unknown format {format!r}; choose among {', '.join(FORMATS.values())}")
    if format and implied and format != implied:
        raise InputError(f"the format is {format}, but {path} ends like a {implied} file")
    if not (chosen := format or implied):
        raise InputError(f"cannot tell the format of {path}; end its name with {', '.join(FORMATS)}")
    return chosen


def write(survey: xr.Dataset, path: Path, format: str) -> None:
    """Write `survey` to `path`. The tables have one row for each point and level, and no profiles."""
    writer = {"csv": _write_csv, "parquet": _write_parquet, "netcdf": _write_netcdf}[format]
    with replacing(path) as scratch:
        writer(survey, scratch)


def as_text(cell: str) -> str:
    """`cell` with an apostrophe wherever a spreadsheet could start to read a formula."""
    return cell if _PLAIN_NUMBER.fullmatch(cell) else _FORMULA.sub(r"\1'", cell)


def _scalars(survey: xr.Dataset) -> xr.Dataset:
    points = as_points(survey)
    return points.drop_dims([dim for dim in points.dims if dim not in ("point", "level")])


def _tables(survey: xr.Dataset) -> Iterator[pd.DataFrame]:
    points = _scalars(survey)
    first = [n for n in ("point", *parameters_of(points), "level", "status", "regime", "v_w") if n in points]
    names = [*first, *(name for name in points.variables if name not in first)]
    if "model" in points.attrs:
        # A table has no attributes, so its last columns say what was solved. A label keeps its name.
        fixed = [name for name in fixed_of(points) if name not in points]
        model = "model_name" if "model" in points else "model"
        names += [*fixed, model]
        points = with_fixed(points, *fixed).assign(
            {model: ((), np.array(points.attrs["model"], dtype=object))}
        )
    caveats = newer_name(points, CAVEATS.name)
    for block in blocks(points, _BLOCK):
        sizes = {dim: block.sizes[dim] for dim in ("point", "level") if dim in block.dims}
        table = pd.DataFrame({name: _column(block[name].variable.set_dims(sizes)) for name in names})
        if caveats in table:
            codes = table[caveats].dropna().unique()
            words = {code: " ".join(flag_names(TransitionCaveat(int(code)))) for code in codes}
            table[caveats] = table[caveats].map(words).astype("string")
        yield table


def _column(variable: xr.Variable) -> np.ndarray | pd.Series:
    values = variable.values.ravel()
    if "flag_values" in variable.attrs:
        names = zip(variable.attrs["flag_values"], variable.attrs["flag_meanings"].split(), strict=True)
        return pd.Series(values).map({int(code): name for code, name in names}).astype("string")
    return pd.Series(values.astype(object), dtype="string") if values.dtype.kind in "OUT" else values


def _write_csv(survey: xr.Dataset, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, table in enumerate(_tables(survey)):
            for name in table.select_dtypes("string"):
                table[name] = table[name].map({cell: as_text(cell) for cell in table[name].dropna().unique()})
            header = [as_text(str(name)) for name in table] if number == 0 else False
            table.to_csv(file, header=header, index=False, quoting=csv.QUOTE_MINIMAL, lineterminator="\r\n")


def _write_parquet(survey: xr.Dataset, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    tables = (pa.Table.from_pandas(table, preserve_index=False) for table in _tables(survey))
    first = next(tables)
    fields = [field.with_metadata(_description(survey, field.name)) for field in first.schema]
    schema = pa.schema(fields, metadata={"wallscan": json.dumps(survey.attrs, default=str)})
    with pq.ParquetWriter(path, schema, compression="zstd") as writer:
        writer.write_table(first.cast(schema))
        for table in tables:
            writer.write_table(table.cast(schema))


def _description(survey: xr.Dataset, name: str) -> dict[str, str]:
    attrs = survey[name].attrs if name in survey.variables else {}
    if not attrs and name in fixed_of(survey):
        attrs = described(name, declared_in(survey)[name])
    return {key: attrs[key] for key in ("units", "long_name", "assumed") if key in attrs}


def _write_netcdf(survey: xr.Dataset, path: Path) -> None:
    survey = survey.drop_encoding()
    texts = {name: v for name, v in survey.variables.items() if v.dtype.kind in "OUT"}
    survey = survey.assign({name: v.copy(data=v.values.astype(object)) for name, v in texts.items()})
    # NetCDF attributes are numbers and text only. Those that were read from NetCDF are NumPy's.
    attrs = {k: v.tolist() if isinstance(v, np.generic | np.ndarray) else v for k, v in survey.attrs.items()}
    survey.attrs = {k: v if type(v) in (str, int, float) else json.dumps(v) for k, v in attrs.items()}
    packed = {"zlib": True, "complevel": 4, "shuffle": True}
    numbers = {name: v for name, v in survey.variables.items() if name not in texts and v.size > 1}
    encoding = {
        name: packed | {"chunksizes": getattr(v.data, "chunksize", v.shape)} for name, v in numbers.items()
    }
    # HDF5 cannot compress text of variable length, and the messages would outweigh the numbers.
    encoding |= {name: packed | {"dtype": "S1"} for name, v in texts.items() if name != "level" and v.size}
    survey.to_netcdf(path, engine="h5netcdf", encoding=encoding)
