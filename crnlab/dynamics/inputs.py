"""Checks of the numbers that users hand to the dynamics: amounts, times, volumes and seeds."""

from collections.abc import Sequence
from math import inf, nan
from numbers import Integral
from typing import Any

import numpy as np

from ..structure.names import CRNError, listing, per_name


def amounts(
    values: Any, names: Sequence[str], what: str, kind: str, default: float | None = None
) -> np.ndarray:
    """One float for each of `names`, none of them negative."""
    array = per_name(values, names, what, kind, default)
    if (array < 0).any():
        raise CRNError(f"{what} is negative for {listing(where(names, array < 0))}.")
    return array


def where(names: Sequence[str], mask: np.ndarray) -> list[str]:
    return [names[i] for i in np.flatnonzero(mask)]


def instants(times: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`times` as given, the increasing grid of them that starts at 0, and their places on it."""
    try:
        given = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        given = np.array([nan])
    if given.ndim != 1 or not given.size or not ((given >= 0) & (given < inf)).all():
        raise CRNError("times must be one or more finite numbers, none of them negative.")
    grid = np.unique(np.append(0.0, given))
    return given, grid, grid.searchsorted(given)


def positive(value: Any, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = nan
    if not 0 < number < inf:
        raise CRNError(f"{what} must be a positive number, not {value!r}.")
    return number


def whole(value: Any, what: str) -> int:
    if (number := positive(value, what)) % 1:
        raise CRNError(f"{what} must be a whole number, not {value!r}.")
    return int(number)


def generator(seed: Any) -> np.random.Generator:
    if not (seed is None or isinstance(seed, Integral) and int(seed) >= 0):
        raise CRNError(f"seed must be None or a whole number that is not negative, not {seed!r}.")
    return np.random.default_rng(seed if seed is None else int(seed))
