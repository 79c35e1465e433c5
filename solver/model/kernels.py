"""A model's compiled functions, as the solver's kernels call them.

`packed` carries their addresses with the numbers of one point, so that no kernel depends on the model.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from wallscan.solver.numerics.jit import inlined, kernel

# The start of `packed`: three addresses, which a double holds exactly.
POTENTIAL, ISOTHERMAL, MASSES, HEADER = range(4)
# What `terms` gives: V, ∂V/∂T, ∂²V/∂T², and from GRADIENT on, ∂V/∂φ.
V, V_T, V_TT, GRADIENT = range(4)
# The step of differences in the fields, in units of `scale_at`. It balances their rounding and their bias.
_DIFFERENCE = 2e-7


def _typed_call(_: Any, address: Any, packed: Any, fields: Any, T: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = [
            context.make_array(kind)(context, builder, arg).data
            if isinstance(kind, numba.types.Array)
            else arg
            for kind, arg in zip(signature.args[1:], args[1:], strict=True)
        ]
        function = ir.FunctionType(ir.VoidType(), [each.type for each in data]).as_pointer()
        builder.call(builder.inttoptr(builder.fptoui(args[0], ir.IntType(64)), function), data)

    if all(array.layout == "C" and array.dtype == numba.float64 for array in (packed, fields, out)):
        return numba.void(numba.float64, packed, fields, numba.float64, out), generate
    return None


_call: Any = intrinsic(_typed_call)


@inlined
def terms(packed: np.ndarray, fields: np.ndarray, T: float, out: np.ndarray) -> None:
    """Fill `out`, which has GRADIENT more places than there are fields."""
    _call(packed[POTENTIAL], packed, fields, T, out)


@kernel
def terms_along(packed: np.ndarray, path: np.ndarray, T: float) -> np.ndarray:
    """`terms` at each row of `path`."""
    out = np.empty((len(path), GRADIENT + path.shape[1]))
    for i in range(len(path)):
        terms(packed, path[i], T, out[i])
    return out


@kernel
def masses_along(packed: np.ndarray, path: np.ndarray, species: int) -> np.ndarray:
    """On (row of `path`, species, m² and then its gradient)."""
    out = np.empty((len(path), species, 1 + path.shape[1]))
    for i in range(len(path)):
        _call(packed[MASSES], packed, path[i], 0.0, out[i])
    return out


@inlined
def distance(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(a.size):
        total += (a[i] - b[i]) * (a[i] - b[i])
    return math.sqrt(total)


@inlined
def scale_at(packed: np.ndarray, fields: np.ndarray, T: float) -> float:
    """The scale of steps and tolerances in the fields around this point.

    The end of `packed` has a floor, and then `Potential.anchor`. A field that has settled at a distant
    anchor counts from there, so that its size does not blur what the light fields do.
    """
    total, first = T * T, packed.size - fields.size
    for i in range(fields.size):
        offset = abs(fields[i]) - abs(packed[first + i])
        total += min(fields[i] * fields[i], offset * offset + packed[first - 1] * packed[first - 1])
    return math.sqrt(total)


@kernel
def hidden_rounding(packed: np.ndarray, fields: np.ndarray, T: float) -> float:
    """The rounding of V that its size does not show: of terms that cancel, and of masses like λ (φ² − w²)."""
    total = scale_at(packed, fields, T) ** 4
    for i in range(fields.size):
        total += (fields[i] * T) ** 2
    return 1e-17 * total


@kernel
def curvature(packed: np.ndarray, fields: np.ndarray, T: float, here: np.ndarray, out: np.ndarray) -> None:
    """Fill row i of `out` with the derivative along field i of the `terms` that are `here`."""
    step = _DIFFERENCE * scale_at(packed, fields, T)
    for i in range(fields.size):
        start = fields[i]
        fields[i] = start + step
        terms(packed, fields, T, out[i])
        fields[i] = start
        for k in range(here.size):
            out[i, k] = (out[i, k] - here[k]) / step
