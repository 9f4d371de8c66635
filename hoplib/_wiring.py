"""A network's weights in the form that the kernels use: whole numbers, as narrow as is safe."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hoplib._checks import Floats
from hoplib._jit import LANES

# (weights, net inputs), narrowest first. Each pair is one compiled copy of a kernel.
_WIDTHS = ((np.int8, np.int16), (np.int16, np.int32), (np.int32, np.int32), (np.int64, np.int64))
_BAND = 256  # rows handled at a time, so that no temporary is the size of the matrix


class Wiring(NamedTuple):
    """Arrays have one column for each unit, padded to whole blocks."""

    rows: NDArray[Any]  # rows[j]: the weights out of unit j
    resting: NDArray[Any]  # the net inputs when every unit is -1
    falls: int  # a unit at +1 flips if its net input is below this
    rises: int  # a unit at -1 flips if its net input is at least this
    scale: Floats  # what each unit's true net input is multiplied by


def bands(count: int) -> list[slice]:
    """Cut range(count) into pieces."""
    return [slice(start, min(start + _BAND, count)) for start in range(0, count, _BAND)]


def aligned(count: int, units: int, dtype: DTypeLike) -> NDArray[Any]:
    """Make `count` rows of zeros, each of whole blocks and starting on a cache line."""
    width = -(-units // LANES) * LANES
    size = count * width * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(count, width)


def input_bounds(weights: NDArray[Any], bias: NDArray[Any]) -> Floats:
    """The largest net input that each unit can have."""
    with np.errstate(over="ignore"):
        sums = [np.abs(weights[band], dtype=float).sum(axis=1) for band in bands(len(weights))]
        return np.asarray(np.concatenate(sums) + np.abs(bias, dtype=float))


def wire(weights: NDArray[Any], bias: NDArray[Any], tie: int, bounds: Floats) -> Wiring:
    """Lay out checked weights for the kernels.

    Real weights become 60-bit fixed point, unit by unit, so running sums never drift. A net
    input within about 2**-44 of its bound counts as a tie: scaled weights then keep their ties.
    """
    units = len(weights)
    exact = weights.dtype.kind == bias.dtype.kind == "i"
    if exact:
        largest = max(int(weights.max()), -int(weights.min()))
        narrow, wide = next(
            (narrow, wide)
            for narrow, wide in _WIDTHS
            if largest <= np.iinfo(narrow).max and bounds.max() < np.iinfo(wide).max
        )
        scale, margin = np.ones(units), 0
    else:
        narrow, wide = _WIDTHS[-1]
        scale, margin = np.ldexp(1.0, np.minimum(60 - np.frexp(bounds)[1], 1023)), 2**16
    rows, resting = aligned(units, units, narrow), aligned(1, units, wide)[0]
    for band in bands(units):
        rows[:, band] = (weights[band] if exact else np.rint(weights[band] * scale[band, None])).T
    resting[:units] = np.rint(bias * scale).astype(np.int64) - rows.sum(0, np.int64)[:units]
    falls = margin + 1 if tie < 0 else -margin
    rises = -margin if tie > 0 else margin + 1
    return Wiring(rows, resting, falls, rises, scale)
