"""Random numbers that depend on a counter alone, so that eight can be drawn at once.

This is SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators").
Each draw of 64 bits is cut into two uniform numbers and a coin.
"""

import numpy as np

from optimizer.engine.compiling import step
from optimizer.engine.lanes import Lanes, as_reals, count_from
from optimizer.expressions.processor import LANES

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_STRIDE = np.uint64(LANES * int(_INCREMENT) % 2**64)
_FIRST_MIX, _SECOND_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ONE = np.uint64(0x3FF << 52)  # The bits of 1.0: with any fraction, a number in [1, 2).
_FRACTION_TOP = np.uint64((2**31 - 1) << 21)


@step
def stream_at(counter: int) -> Lanes:
    return count_from(counter) * _INCREMENT


@step
def draw(stream: Lanes) -> tuple[Lanes, Lanes]:
    """The next eight draws, and the stream after them."""
    bits = (stream ^ (stream >> 30)) * _FIRST_MIX
    bits = (bits ^ (bits >> 27)) * _SECOND_MIX
    return bits ^ (bits >> 31), stream + _STRIDE


@step
def first_uniform(bits: Lanes) -> Lanes:
    """In [0, 1), from the upper 31 bits."""
    return as_reals((bits >> 12) & _FRACTION_TOP | _ONE) - 1.0


@step
def second_uniform(bits: Lanes) -> Lanes:
    """In [0, 1), from the lower 31 bits."""
    return as_reals((bits << 21) & _FRACTION_TOP | _ONE) - 1.0


@step
def coin(bits: Lanes) -> Lanes:
    """From bit 31, which neither uniform number uses."""
    return (bits & (1 << 31)) == 0
