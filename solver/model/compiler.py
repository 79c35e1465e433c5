"""Expressions to machine code, through LLVM alone: it takes a moment, and no kernel is compiled again.

Every function is f(packed, fields, T, out). Whatever depends on the parameters alone is computed once for
each point, and kept in `packed`.
"""

import ctypes
import math
from collections.abc import Mapping, Sequence

import numpy as np
from llvmlite import binding, ir

from wallscan.solver.model.expression import Node, T, bounded, in_order
from wallscan.solver.model.thermal import thermal_callback
from wallscan.solver.numerics.eigen import eigenvectors_callback

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_ARRAY = _DOUBLE.as_pointer()
_FUNCTION = ir.FunctionType(ir.VoidType(), [_ARRAY, _ARRAY, _DOUBLE, _ARRAY])
_CALLER = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_double, ctypes.c_void_p)
_CONSTANTS = "constants"
# LLVM has no intrinsics for these before its version 19, so they are called in the C library.
_FROM_C = ("tan", "asin", "acos", "atan", "tanh")


class Program:
    """The compiled `functions`. `packed` has `header` free numbers, then the inputs, then the constants."""

    def __init__(self, functions: Mapping[str, Sequence[Node]], fields: Sequence[Node], header: int) -> None:
        roots = [root for outputs in functions.values() for root in outputs]
        nodes = [each for outputs in functions.values() for each in bounded(outputs)]
        inputs = dict.fromkeys(each for each in nodes if each.op == "symbol" and not each.varies)
        needed = [*roots, *(arg for each in nodes if each.varies for arg in each.args)]
        constants = [each for each in dict.fromkeys(needed) if each.args and not each.varies]
        slots = {each: header + place for place, each in enumerate([*inputs, *constants])}
        self.inputs = {each.value: slots[each] for each in inputs}
        self.size, self._first_constant = header + len(slots), header + len(inputs)
        self._sizes = {name: len(outputs) for name, outputs in functions.items()}

        module = ir.Module()
        _Emitter(module, _CONSTANTS, {each: slots[each] for each in inputs}, fields).emit(constants)
        for name, outputs in functions.items():
            _Emitter(module, name, slots, fields).emit(outputs)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), _this_machine())
        self._engine.finalize_object()
        self.addresses = {name: self._engine.get_function_address(name) for name in (_CONSTANTS, *functions)}
        self._callers = {name: _CALLER(address) for name, address in self.addresses.items()}

    def set_inputs(self, packed: np.ndarray, values: Mapping[str, float]) -> None:
        """Put `values` in `packed`, and bring its constants up to date."""
        for name in values.keys() & self.inputs.keys():
            packed[self.inputs[name]] = values[name]
        self._callers[_CONSTANTS](packed.ctypes.data, None, 0.0, packed[self._first_constant :].ctypes.data)

    def call(self, name: str, packed: np.ndarray, fields: np.ndarray, T: float = 0.0) -> np.ndarray:
        fields, out = np.ascontiguousarray(fields, dtype=float), np.empty(self._sizes[name])
        self._callers[name](packed.ctypes.data, fields.ctypes.data, T, out.ctypes.data)
        return out


def _this_machine() -> binding.TargetMachine:
    """Its wider registers help. So does its fused multiply-add, but no operations are reordered."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    cpu, features = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return binding.Target.from_default_triple().create_target_machine(cpu, features, opt=2, jit=True)


class _Emitter:
    """Writes one function."""

    def __init__(
        self, module: ir.Module, name: str, slots: Mapping[Node, int], fields: Sequence[Node]
    ) -> None:
        function = ir.Function(module, _FUNCTION, name)
        self._module, self._builder = module, ir.IRBuilder(function.append_basic_block())
        self._packed, self._at, temperature, self._out = function.args
        self._slots, self._fields = slots, list(fields)
        self._values: dict[Node, ir.Value] = {T: temperature}

    def emit(self, outputs: Sequence[Node]) -> None:
        # Look-ups come first and together: a call spills every number that is live to memory.
        for look_ups in _rounds(outputs):
            self._look_up([each for each in look_ups if self._is_due(each)])
        self._compute(outputs)
        for place, each in enumerate(outputs):
            self._builder.store(self._value(each), self._element(self._out, place))
        self._builder.ret_void()

    def _is_due(self, each: Node) -> bool:
        known = each in self._slots or each in self._values
        return bool(each.args) and not known and (each.varies or self._is_prologue)

    def _compute(self, roots: Sequence[Node]) -> None:
        for each in filter(self._is_due, in_order(roots)):
            self._values[each] = self._operation(each, [self._value(arg) for arg in each.args])

    def _look_up(self, look_ups: list[Node]) -> None:
        if arguments := [arg for each in look_ups for arg in each.args]:
            self._compute(arguments)
            rows = self._array([self._value(arg) for arg in arguments])
            self._call(thermal_callback().address, _INDEX(len(look_ups)), rows)
            self._values |= {each: self._element(rows, 3 * i) for i, each in enumerate(look_ups)}

    @property
    def _is_prologue(self) -> bool:
        return self._builder.function.name == _CONSTANTS

    def _value(self, each: Node) -> ir.Value:
        if each in self._values:
            return self._values[each]
        if each.op == "number":
            return _DOUBLE(each.value)
        if each in self._slots:
            return self._builder.load(self._element(self._packed, self._slots[each]))
        return self._builder.load(self._element(self._at, self._fields.index(each)))

    def _element(self, array: ir.Value, index: int) -> ir.Value:
        return self._builder.gep(array, [_INDEX(index)])

    def _operation(self, each: Node, args: list[ir.Value]) -> ir.Value:
        # The constants are rounded step by step, so that a mass which should vanish does.
        builder, fused = self._builder, ["contract"] if each.varies else []
        match each.op:
            case "add":
                return builder.fadd(*args, flags=fused)
            case "mul":
                return builder.fmul(*args, flags=fused)
            case "inverse":
                return builder.fdiv(_DOUBLE(1), *args)
            case "if_negative":
                return builder.select(builder.fcmp_ordered("<", args[0], _DOUBLE(0)), *args[1:])
            case "named" | "frozen":
                return args[0]
            case "part":
                return builder.load(self._element(args[0], each.value))
            case "eigenvectors":
                size, vectors = _INDEX(math.isqrt(len(args))), builder.alloca(_DOUBLE, len(args))
                self._call(eigenvectors_callback().address, size, self._array(args), vectors)
                return vectors
        signature = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(args))
        if each.op in _FROM_C:
            function = self._module.globals.get(each.op) or ir.Function(self._module, signature, each.op)
        else:
            name = "llvm.fabs" if each.op == "abs" else f"llvm.{each.op}"
            function = self._module.declare_intrinsic(name, [_DOUBLE], signature)
        return builder.call(function, args)

    def _array(self, entries: list[ir.Value]) -> ir.Value:
        array = self._builder.alloca(_DOUBLE, len(entries))
        for place, entry in enumerate(entries):
            self._builder.store(entry, self._element(array, place))
        return array

    def _call(self, address: int, *args: ir.Value) -> None:
        signature = ir.FunctionType(ir.VoidType(), [arg.type for arg in args])
        self._builder.call(self._builder.inttoptr(_INDEX(address), signature.as_pointer()), args)


def _rounds(outputs: Sequence[Node]) -> list[list[Node]]:
    """The thermal functions under `outputs`, each in the first round in which its argument is known."""
    depths: dict[Node, int] = {}
    rounds: dict[int, list[Node]] = {}
    for each in in_order(outputs):
        depths[each] = max((depths[arg] for arg in each.args), default=0) + (each.op == "thermal")
        if each.op == "thermal":
            rounds.setdefault(depths[each], []).append(each)
    return [rounds[depth] for depth in sorted(rounds)]
