"""Exact numbers on their way in and out, whichever library they come from."""

import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, SupportsIndex, TypeAlias

from . import _native
from ._errors import Error

Number: TypeAlias = int | Fraction

#: Ctrl-C is noticed between two batches of values.
BATCH = 1024


def integer(value: SupportsIndex) -> int:
    """Takes the integers of Sage, NumPy and SymPy too, and nothing inexact."""
    try:
        return int(operator.index(value))
    except TypeError:
        raise Error(f"expected an integer, and got {value!r:.60} ({type(value).__name__})") from None


def is_array(value: object) -> bool:
    """One of NumPy, or what NumPy takes for one, such as a column of pandas. A scalar is none."""
    return hasattr(value, "__array__") and getattr(value, "ndim", 0) > 0


def elementwise(values: Callable[[list[Any]], list[Any]], indices: Iterable[Any]) -> Any:
    """The array of the values at the broadcast indices. It holds objects, unless all are integers of 64 bits."""
    import numpy

    arrays = [numpy.asarray(index) if is_array(index) else numpy.array(integer(index), object) for index in indices]
    # An array of truth values would be a mask to NumPy.
    if inexact := [array.dtype for array in arrays if array.dtype.kind not in "iuO"]:
        raise Error(f"expected an array of integers, and got one of {inexact[0]}")
    try:
        arrays = list(numpy.broadcast_arrays(*arrays))
    except ValueError:
        raise Error(f"arrays of the shapes {[array.shape for array in arrays]} cannot be broadcast together") from None
    found = []
    for start in range(0, arrays[0].size, BATCH):
        columns = (map(integer, array.flat[start : start + BATCH].tolist()) for array in arrays)
        found += values(list(zip(*columns, strict=True)))
    exact = numpy.array(found, object)
    fits = all(type(part) is int and -(2**63) <= part < 2**63 for part in exact.flat)
    return (exact.astype(numpy.int64) if fits else exact).reshape(arrays[0].shape + exact.shape[1:])


def ratio(numerator: int, denominator: int) -> Number:
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def parse(text: str) -> Number:
    numerator, _, denominator = text.partition("/")
    return ratio(_native.integer(numerator), _native.integer(denominator or "1"))


def spell(value: Any) -> str:
    """An integer or a fraction, as a file has it."""
    if not hasattr(value, "denominator"):
        # NumPy's truth values are no integers, but the letters of a word are often made by comparing arrays.
        is_truth = getattr(getattr(value, "dtype", None), "kind", None) == "b" and value.ndim == 0
        return _native.decimal(int(value) if is_truth else integer(value))
    # In Sage these are methods.
    parts = (part() if callable(part) else part for part in (value.numerator, value.denominator))
    numerator, denominator = (_native.decimal(integer(part)) for part in parts)
    return numerator if denominator == "1" else f"{numerator}/{denominator}"
