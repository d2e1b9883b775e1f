"""Complex arithmetic on whole vector registers, as a Numba type.

LLVM's auto-vectorizer cannot prove that a gate's input and output streams are apart, so the
kernels say what they mean. A state is an array of shape ``(rows, 2, lanes)``: each row holds the
real parts of ``lanes`` neighbouring amplitudes, then their imaginary parts. ``load`` turns a row
into a ``Lanes`` value for the functions here to work on. On a processor with narrower registers
LLVM splits each vector.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from pbpce.numerics.compiled import intrinsic

VECTOR_BYTES = 64

_FUSE = ("contract",)  # allow fused multiply-adds, but no reordering
_INDEX = ir.IntType(32)

Parts = Sequence[ir.Value]
"""A real and an imaginary vector."""


class Lanes(types.Type):  # type: ignore[misc]
    """As many complex numbers as one register has room for real ones."""

    def __init__(self, real: types.Float) -> None:
        self.real = real
        self.count = 8 * VECTOR_BYTES // real.bitwidth
        element = ir.FloatType() if real.bitwidth == 32 else ir.DoubleType()
        self.vector = ir.VectorType(element, self.count)
        super().__init__(f"Lanes({real})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.LiteralStructType([lanes.vector] * 2))


@intrinsic
def load(_typing: Any, state: types.Array, row: types.Integer) -> Any:
    """The amplitudes in one row of a state."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> ir.Value:
        addresses = _addresses(context, builder, state, *arguments)
        return _join(builder, [builder.load(address, align=1) for address in addresses])

    return Lanes(state.dtype)(state, types.intp), generate


@intrinsic
def store_interleaved(
    _typing: Any, state: types.Array, row: types.Integer, values: types.UniTuple
) -> Any:
    """Write lane 0 of every value, then lane 1 of every value, and so on, from ``row`` on."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> None:
        array, first_row, packed = arguments
        split = [_split(builder, value) for value in cgutils.unpack_tuple(builder, packed)]
        reals, imaginaries = (_interleave(builder, part) for part in zip(*split, strict=True))
        for offset, parts in enumerate(zip(reals, imaginaries, strict=True)):
            target = builder.add(first_row, first_row.type(offset))
            addresses = _addresses(context, builder, state, array, target)
            for part, address in zip(parts, addresses, strict=True):
                builder.store(part, address, align=1)

    return types.void(state, types.intp, values), generate


@intrinsic
def zeros(_typing: Any, state: types.Array) -> Any:
    """Zero in every lane, at the state's precision."""
    lanes = Lanes(state.dtype)
    return lanes(state), lambda _context, builder, *_: _join(builder, [lanes.vector(None)] * 2)


@intrinsic
def add_product(_typing: Any, total: Lanes, left: Lanes | types.Complex, right: Lanes) -> Any:
    """``total + left * right`` in four fused steps. A scalar ``left`` fills every lane."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> ir.Value:
        (real, imaginary), (a, b), (c, d) = (_split(builder, value) for value in arguments)
        if not isinstance(left, Lanes):
            a, b = (_broadcast(builder, part, total.vector) for part in (a, b))
        real = builder.fadd(real, builder.fmul(a, c, flags=_FUSE), flags=_FUSE)
        real = builder.fsub(real, builder.fmul(b, d, flags=_FUSE), flags=_FUSE)
        imaginary = builder.fadd(imaginary, builder.fmul(a, d, flags=_FUSE), flags=_FUSE)
        imaginary = builder.fadd(imaginary, builder.fmul(b, c, flags=_FUSE), flags=_FUSE)
        return _join(builder, [real, imaginary])

    return total(total, left, right), generate


@intrinsic
def add_each(_typing: Any, total: Lanes, left: Lanes, right: Lanes) -> Any:
    """Add the product of the real parts to the real part, and likewise for the imaginary."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> ir.Value:
        parts = zip(*(_split(builder, value) for value in arguments), strict=True)
        sums = [builder.fadd(t, builder.fmul(a, b, flags=_FUSE), flags=_FUSE) for t, a, b in parts]
        return _join(builder, sums)

    return total(total, left, right), generate


@intrinsic
def load_real(_typing: Any, table: types.Array, row: types.Integer) -> Any:
    """A row of a table of shape ``(rows, lanes)`` in both parts, as a factor for ``add_each``."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> ir.Value:
        address = _vector_at(context, builder, table, *arguments)
        return _join(builder, [builder.load(address, align=1)] * 2)

    return Lanes(table.dtype)(table, types.intp), generate


@intrinsic
def store_sum(_typing: Any, table: types.Array, row: types.Integer, values: types.UniTuple) -> Any:
    """Write the sum of both parts of all values to a row of such a table."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> None:
        array, index, packed = arguments
        unpacked = cgutils.unpack_tuple(builder, packed)
        total = reduce(builder.fadd, [part for each in unpacked for part in _split(builder, each)])
        builder.store(total, _vector_at(context, builder, table, array, index), align=1)

    return types.void(table, types.intp, values), generate


@intrinsic
def times_i(_typing: Any, value: Lanes) -> Any:
    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> ir.Value:
        real, imaginary = _split(builder, arguments[0])
        return _join(builder, [builder.fneg(imaginary), real])

    return value(value), generate


@intrinsic
def conjugate(_typing: Any, value: Lanes) -> Any:
    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> ir.Value:
        real, imaginary = _split(builder, arguments[0])
        return _join(builder, [real, builder.fneg(imaginary)])

    return value(value), generate


@intrinsic
def negate(_typing: Any, value: Lanes) -> Any:
    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> ir.Value:
        return _join(builder, [builder.fneg(part) for part in _split(builder, arguments[0])])

    return value(value), generate


@intrinsic
def lane_sum(_typing: Any, value: Lanes) -> Any:
    """The sum over the lanes, in a fixed order."""
    result = types.complex64 if value.real.bitwidth == 32 else types.complex128

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> ir.Value:
        number = context.make_complex(builder, result)
        number.real, number.imag = (_fold(builder, part) for part in _split(builder, arguments[0]))
        return number._getvalue()

    return result(value), generate


def _addresses(
    context: Any, builder: ir.IRBuilder, state: types.Array, array: ir.Value, row: ir.Value
) -> Parts:
    real = _vector_at(context, builder, state, array, builder.add(row, row))
    return real, builder.gep(real, [_INDEX(1)])


def _vector_at(
    context: Any, builder: ir.IRBuilder, kind: types.Array, array: ir.Value, index: ir.Value
) -> ir.Value:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, Lanes(kind.dtype).vector.as_pointer()), [index])


def _split(builder: ir.IRBuilder, value: ir.Value) -> Parts:
    return builder.extract_value(value, 0), builder.extract_value(value, 1)


def _join(builder: ir.IRBuilder, parts: Parts) -> ir.Value:
    return cgutils.make_anonymous_struct(builder, parts)


def _pick(builder: ir.IRBuilder, left: ir.Value, right: ir.Value, lanes: list[int]) -> ir.Value:
    return builder.shuffle_vector(left, right, ir.VectorType(_INDEX, len(lanes))(lanes))


def _broadcast(builder: ir.IRBuilder, scalar: ir.Value, vector: ir.VectorType) -> ir.Value:
    first = builder.insert_element(vector(None), scalar, _INDEX(0))
    return _pick(builder, first, first, [0] * vector.count)


def _interleave(builder: ir.IRBuilder, vectors: Parts) -> Parts:
    """Shuffle 2^k vectors perfectly, k times."""
    count, half = vectors[0].type.count, len(vectors) // 2
    zipped = [lane + side for lane in range(count) for side in (0, count)]
    for _ in range(half.bit_length()):
        vectors = [
            _pick(builder, left, right, lanes)
            for left, right in zip(vectors[:half], vectors[half:], strict=True)
            for lanes in (zipped[:count], zipped[count:])
        ]
    return vectors


def _fold(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    while (half := vector.type.count // 2) > 0:
        lower = _pick(builder, vector, vector, list(range(half)))
        upper = _pick(builder, vector, vector, list(range(half, 2 * half)))
        vector = builder.fadd(lower, upper)
    return builder.extract_element(vector, _INDEX(0))
