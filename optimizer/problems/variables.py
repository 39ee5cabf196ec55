"""A variable's entry in a problem file, checked and turned into coordinates."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from optimizer.errors import InputError, quote
from optimizer.expressions import limits
from optimizer.expressions.printing import number_text
from optimizer.problems.problem import Coordinate, Variable

# Reads the value under one key of the entry: a number, or a list of them.
NumberReader = Callable[[str], float | list[float]]

_MOST_STEPS = 2**52  # Beyond this, neighbouring values are the same floating-point number.


def read_variable(name: str, entry: Mapping[str, Any], read: NumberReader, room: int) -> Variable:
    """`room` is how many more coordinates the problem may have."""
    given = {key: read(key) for key in ("size", "lower", "upper", "step") if key in entry}
    size = _size(given, room)
    about = {key: entry.get(key, "") for key in ("unit", "description")}
    choices = _choices(entry, read)
    coordinates = []
    for item in range(size or 1):
        label = f"{name}[{item + 1}]" if size else name
        own = {key: v[item] if isinstance(v, list) else v for key, v in given.items()}
        if choices:
            coordinates.append(Coordinate(label, choices[0], choices[-1], 0.0, choices, **about))
        else:
            lower, upper, step = _range(label, own, entry.get("integer", False))
            coordinates.append(Coordinate(label, lower, upper, step, (), **about))
    return Variable(name, tuple(coordinates), is_vector=bool(size))


def _size(given: Mapping[str, float | list[float]], room: int) -> int:
    """The number of items, or 0 for a single number."""
    lengths = {key: len(value) for key, value in given.items() if isinstance(value, list)}
    size = given.get("size", max(lengths.values(), default=0))
    if isinstance(size, list) or size != int(size) or size < ("size" in given):
        raise InputError("The size must be a whole number, 1 or more.", field=("size",))
    if max(size, 1) > room:
        raise limits.LimitError(
            f"There are too many variables: the limit is {limits.VARIABLES} in all."
        )
    for key, length in lengths.items():
        if length != size:
            message = f"This lists {length} numbers for a variable of size {int(size)}."
            raise InputError(message, field=(key,))
    return int(size)


def _choices(entry: Mapping[str, Any], read: NumberReader) -> tuple[float, ...]:
    if "choices" not in entry:
        return ()
    for key in ("lower", "upper", "step"):
        if key in entry:
            raise InputError(f"A variable with choices takes no {quote(key)}.", field=(key,))
    listed = read("choices")
    choices = tuple(sorted(set(listed if isinstance(listed, list) else [listed])))
    if entry.get("integer") and not all(choice.is_integer() for choice in choices):
        raise InputError("An integer's choices must be whole numbers.", field=("choices",))
    return choices


def _range(label: str, given: Mapping[str, float], integer: bool) -> tuple[float, float, float]:
    """The first value, the last value, and the step or 0."""
    for key in ("lower", "upper"):
        if key not in given:
            raise InputError(f"{quote(label)} needs a finite {key} bound.", field=(key,))
    lower, upper, step = given["lower"], given["upper"], given.get("step", float(integer))
    between = f"{number_text(lower)} and {number_text(upper)}"
    if lower > upper:
        raise InputError(
            f"The bounds of {quote(label)}, {between}, are the wrong way round: the lower is "
            "above the upper.",
            field=("lower",),
        )
    if not math.isfinite(4 * upper - 4 * lower):
        raise InputError(f"The bounds of {quote(label)} are too far apart.", field=("upper",))
    if not integer and "step" not in given:
        return lower, upper, 0.0
    if step <= 0 or (integer and not step.is_integer()):
        wanted = "a whole number, 1 or more" if integer else "above 0"
        raise InputError(f"The step of {quote(label)} must be {wanted}.", field=("step",))
    first = float(math.ceil(lower)) if integer else lower
    if first > upper:
        raise InputError(f"No whole number lies between {between}.", field=("lower",))
    if max(abs(first), abs(upper)) / step > _MOST_STEPS:
        raise InputError(f"The step of {quote(label)} is too fine for its bounds.", field=("step",))
    # In decimals, as typed: 0.1 plus two steps of 0.1 is 0.3.
    start, stride = Fraction(repr(first)), Fraction(repr(step))
    steps = math.floor((Fraction(repr(upper)) - start) / stride + Fraction(1, 10**9))
    return first, min(float(start + steps * stride), upper), step
