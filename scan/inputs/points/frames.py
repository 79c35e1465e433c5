"""Points that are in memory: a DataFrame, a dictionary of arrays, or an array with named columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wallscan.scan.inputs.points.header import header_of
from wallscan.scan.inputs.points.table import PointsTable, points_in_columns, reported
from wallscan.scan.inputs.points.text import LineError
from wallscan.scan.inputs.points.vocabulary import Vocabulary
from wallscan.solver.errors import InputError

_WHERE = "the table of points"


def has_columns(source: Any, words: Vocabulary) -> bool:
    """True for what `read_columns` takes."""
    if isinstance(source, Mapping):
        return any(words.meanings(str(key)) for key in source)
    return is_frame(source)


def is_frame(source: Any) -> bool:
    """True for a DataFrame or an array with named columns, whatever those are called."""
    return hasattr(source, "columns") or (isinstance(source, np.ndarray) and source.dtype.names is not None)


def read_columns(source: Any, words: Vocabulary) -> PointsTable:
    """The points in `source`, under the same rules as those of a file. Rows are named by their index."""
    import pandas as pd

    frame = source if isinstance(source, pd.DataFrame) else _frame(source, words)
    index = frame.index
    # An index that is more than a count holds parameters or labels.
    if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
        repeated = all(name in frame.columns for name in index.names)
        frame = frame.reset_index(drop=repeated, allow_duplicates=True)

    def place(line: int) -> str:
        return f"{_WHERE}, row {index[line - 1]}" if line else _WHERE

    with reported(place):
        header = header_of([str(name) for name in frame.columns], words)
        if not len(frame):
            raise LineError(0, "holds no points")
        columns = [_texts(column) for _, column in frame.items()]
        return points_in_columns(header, columns, list(range(1, len(frame) + 1)), place)


def _frame(source: Any, words: Vocabulary) -> Any:
    import pandas as pd

    if not isinstance(source, Mapping):
        names = source.dtype.names if isinstance(source, np.ndarray) else None
        source = {name: source[name] for name in names or getattr(source, "column_names", source.columns)}
    columns = {}
    for name, values in source.items():
        if isinstance(values, Mapping):
            raise InputError(
                f"{name} should be a list of values, not a table. Settings go beside the points, as in "
                "{'points': …, 'solver': …}, and ranges under 'grid'"
            )
        # A quantity's unit joins its heading, where it is checked.
        unit = getattr(values, "unit", None) or getattr(values, "units", None)
        heading = f"{name} [{unit}]" if unit and words.meanings(str(name)) else name
        columns[heading] = _flat(name, values)
    sizes = {name: len(values) for name, values in columns.items() if values.ndim}
    if len(set(sizes.values())) > 1:
        listed = ", ".join(f"{name} has {size}" for name, size in sizes.items())
        advice = "for every combination of the parameters, put them under 'grid'"
        raise InputError(f"the columns of {_WHERE} differ in length: {listed}; {advice}")
    size = max(sizes.values(), default=1)
    return pd.DataFrame({name: np.broadcast_to(values, size) for name, values in columns.items()})


def _flat(name: str, values: Any) -> np.ndarray:
    if np.ma.is_masked(values):
        values = np.where(values.mask, None, values.data)
    # As objects, a list's True stays a word and its None a blank.
    array = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    if array.ndim > 1:
        raise InputError(f"the column {name} has the shape {array.shape}; flatten it, as with ravel()")
    return array


def _texts(column: Any) -> list[str]:
    """Each cell as it prints, which keeps every bit of a number. What is missing is empty."""
    cells = column.to_numpy() if column.dtype.kind == "f" else column.astype(object)
    return ["" if blank else str(cell).strip() for cell, blank in zip(cells, column.isna(), strict=True)]
