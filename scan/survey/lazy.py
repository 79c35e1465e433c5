"""Lazy arrays whose blocks are read from the user's files, wherever Dask chooses to compute them."""

import os
import uuid
from collections.abc import Callable, Mapping
from functools import partial, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import dask
import dask.array
import dask.threaded
import numpy as np
import xarray as xr
from dask.array.core import normalize_chunks, slices_from_chunks
from dask.highlevelgraph import HighLevelGraph, MaterializedLayer

from wallscan.scan.survey.relay import Relayed, default_client
from wallscan.solver.errors import RunError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Block = tuple[slice, ...]

# Dask keeps one pool of threads, which a forked process inherits without the threads.
_pool_is_dead = False


def _note_fork() -> None:
    global _pool_is_dead
    _pool_is_dead = dask.threaded.default_pool is not None


os.register_at_fork(after_in_child=_note_fork)


class _Reads(MaterializedLayer):
    """The tasks that read one array from `source`."""

    def __init__(self, tasks: dict[Any, Any], source: Path) -> None:
        super().__init__(tasks)
        self.source = source

    def cull(self, keys: Any, all_hlg_keys: Any) -> Any:
        """Dask calls this before it computes, which is the last chance to say why it would hang."""
        if _pool_is_dead and not any(dask.config.get(key, None) for key in ("scheduler", "pool")):
            raise RunError(
                "this process was forked from one that had computed with Dask, whose threads would hang "
                "here: start it with multiprocessing.get_context('spawn'), or call "
                "dask.config.set(scheduler='synchronous') in it"
            )
        return super().cull(keys, all_hlg_keys)

    def __reduce__(self) -> tuple[Any, ...]:
        """A scheduler need not have wallscan."""
        return (
            (MaterializedLayer, (self.mapping,))
            if default_client()
            else (_Reads, (self.mapping, self.source))
        )


def from_blocks(
    read: Callable[[Block], np.ndarray], like: xr.Variable, lengths: Mapping[Any, int], source: Path
) -> xr.Variable:
    """`like`, with data that `read` takes from `source`, in blocks of these `lengths` by dimension."""
    name = f"wallscan-read-{uuid.uuid4().hex}"
    chunks = normalize_chunks(tuple(lengths.get(dim, -1) for dim in like.dims), like.shape)
    blocks = zip(np.ndindex(*map(len, chunks)), slices_from_chunks(chunks), strict=True)
    tasks = {(name, *index): (Relayed(partial(read, block), source),) for index, block in blocks}
    graph = HighLevelGraph({name: _Reads(tasks, source)}, {name: set()})
    data = dask.array.Array(graph, name, chunks, meta=np.empty((0,) * like.ndim, like.dtype))
    return xr.Variable(like.dims, data, like.attrs, like.encoding)


def sources(survey: xr.Dataset) -> set[Path]:
    """The files and stores from which `survey` has yet to read."""
    layers = getattr(survey.__dask_graph__(), "layers", {})
    return {layer.source for layer in layers.values() if isinstance(layer, _Reads)}


def computed_here(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """`function`, whose first argument is a survey, with Dask computing in this process.

    For our own functions: a user's cluster may have no workers, or none that can write the user's files.
    Dask's settings are touched only if they would send the work away, and not for a survey that the user
    has persisted on the cluster.
    """

    @wraps(function)
    def here(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        survey = args[0] if args else kwargs.get("survey")
        chosen = dask.config.get("scheduler", None)
        stays = chosen in ("threads", "synchronous") or not (chosen or _pool_is_dead)
        if stays or (default_client() and _is_persisted(survey)):
            return function(*args, **kwargs)
        with dask.config.set(scheduler="synchronous" if _pool_is_dead else "threads"):
            return function(*args, **kwargs)

    return here


def _is_persisted(survey: object) -> bool:
    from distributed import futures_of

    return isinstance(survey, xr.Dataset) and bool(futures_of(survey))
