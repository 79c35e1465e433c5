"""Lazy arrays that are read in the user's own process.

Dask gives every computation to the default `distributed.Client`, if there is one. Its workers may not see our
files, or there may be none, and Dask has no setting by which one array can opt out. So the names of our
arrays carry a mark, and Dask's choice of scheduler is wrapped to look for it.
"""

import uuid
from collections.abc import Callable, Sequence
from functools import cache, partial, wraps
from typing import Any

import dask.array
import dask.base
import dask.threaded
import numpy as np
import xarray as xr
from dask.highlevelgraph import HighLevelGraph, MaterializedLayer

_MARK = "wallscan-read-"


def from_blocks(read: Callable[[int], np.ndarray], like: xr.Variable, lengths: Sequence[int]) -> xr.Variable:
    """`like`, with data in blocks of these `lengths` along its first axis, which `read` gives by number."""
    name, rest = _marked_name(), like.shape[1:]
    graph = {(name, block, *[0] * len(rest)): (partial(read, block),) for block in range(len(lengths))}
    chunks = (tuple(lengths), *((size,) for size in rest))
    data = dask.array.Array(graph, name, chunks, meta=np.empty((0,) * like.ndim, like.dtype))
    return xr.Variable(like.dims, data, like.attrs, like.encoding)


def chunked(variable: xr.Variable, chunks: Any) -> xr.Variable:
    """`variable`, which is in memory or in a file that xarray has opened, as a lazy one."""
    return variable.chunk(chunks, name=_marked_name())


def filled(value: Any, shape: Sequence[int], dtype: Any) -> dask.array.Array:
    """An array that holds `value` everywhere."""
    return dask.array.full(shape, value, dtype=dtype, chunks=(2048, *shape[1:]), name=_marked_name())


def _marked_name() -> str:
    _keep_reads_here()
    return _MARK + uuid.uuid4().hex


@cache
def _keep_reads_here() -> None:
    choose = dask.base.get_scheduler

    @wraps(choose)
    def get_scheduler(
        get: Any = None, scheduler: Any = None, collections: Any = None, cls: Any = None
    ) -> Any:
        chosen = choose(get=get, scheduler=scheduler, collections=collections, cls=cls)
        by_default_client = scheduler is None and hasattr(getattr(chosen, "__self__", None), "scheduler_info")
        return dask.threaded.get if by_default_client and _belong_here(collections or ()) else chosen

    dask.base.get_scheduler = get_scheduler


def _belong_here(collections: Sequence[Any]) -> bool:
    """Whether they read our files, and need nothing that the user keeps on the cluster."""
    from distributed import Future

    graphs = [each.__dask_graph__() for each in collections if hasattr(each, "__dask_layers__")]
    layers = {k: v for graph in graphs if isinstance(graph, HighLevelGraph) for k, v in graph.layers.items()}
    tasks = (
        task for layer in layers.values() if isinstance(layer, MaterializedLayer) for task in layer.values()
    )
    return any(_MARK in str(name) for name in layers) and not any(isinstance(task, Future) for task in tasks)
