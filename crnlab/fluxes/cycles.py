"""Currents as J = J₀ + Σ y c over a basis of cycles c, and exact changes of that basis.

A flow is a sparse exact vector, keyed by the places of its reactions in the network.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from numbers import Rational
from typing import Any

import numpy as np
from gmpy2 import mpq
from scipy.sparse import csr_array

Flow = dict[int, Any]
TOLERANCE = 1e-9


def decimal(number: Any) -> Any:
    """A finite number as a fraction. A float is read from its decimal text, so 0.1 is 1/10."""
    if isinstance(number, Rational):
        return mpq(int(number.numerator), int(number.denominator))
    return mpq(repr(float(number)))


def flow(vector: Mapping[str, Any], place: Mapping[str, int]) -> Flow:
    return {place[name]: mpq(q.numerator, q.denominator) for name, q in vector.items()}


def plus(first: Flow, factor: Any, second: Flow) -> Flow:
    """first + factor * second."""
    total = dict(first)
    for r, value in second.items():
        if value := total.get(r, 0) + factor * value:
            total[r] = value
        else:
            total.pop(r, None)
    return total


def eliminate(cycles: Sequence[Flow], order: Iterable[int]) -> tuple[dict[int, Flow], list[Flow]]:
    """Make chords of the earliest reactions in `order` that can be.

    Returns each chord's cycle, which avoids all earlier reactions, and a basis of the cycles that
    avoid the whole of `order`. Cycles are only added to each other, so determinants are kept.
    """
    rest = dict(enumerate(map(dict, cycles)))
    through = defaultdict(set)
    for k, cycle in rest.items():
        for r in cycle:
            through[r].add(k)
    chords = {}
    for chord in order:
        if not (crossing := [k for k in through.get(chord, ()) if chord in rest.get(k, ())]):
            continue
        shortest = min(crossing, key=lambda k: len(rest[k]))
        crossing.remove(shortest)
        pivot = chords[chord] = rest.pop(shortest)
        for k in crossing:
            cycle = rest[k]
            factor = -cycle[chord] / pivot[chord]
            for r, value in pivot.items():
                if r not in cycle:
                    cycle[r] = factor * value
                    through[r].add(k)
                elif value := cycle[r] + factor * value:
                    cycle[r] = value
                else:
                    del cycle[r]
    return chords, list(rest.values())


def fundamental(chords: dict[int, Flow]) -> dict[int, Flow]:
    """The cycles from `eliminate`, with each chord taken out of the others' cycles too."""
    done: dict[int, Flow] = {}
    for chord, cycle in reversed(chords.items()):
        later = {r: done[r] for r in cycle if r in done}
        done[chord] = rerouted(cycle, later) if later else cycle
    return done


def rerouted(J: Flow, chords: Mapping[int, Flow], held: Flow | None = None) -> Flow:
    """J plus the cycles that bring each chord's current to its `held` value, by default 0."""
    J, held = dict(J), held or {}
    for chord, cycle in chords.items():
        if excess := J.get(chord, 0) - held.get(chord, 0):
            factor = excess / cycle[chord]
            for r, value in cycle.items():
                J[r] = J.get(r, 0) - factor * value
    return {r: value for r, value in J.items() if value}


def dense(J: Flow, size: int) -> np.ndarray:
    array = np.zeros(size)
    array[list(J)] = list(map(float, J.values()))
    return array


def sparse(flows: Sequence[Flow], size: int) -> Any:
    """The flows in floats, a row each."""
    values = np.fromiter(map(float, chain.from_iterable(map(dict.values, flows))), float)
    places = np.fromiter(chain.from_iterable(flows), np.int32)
    starts = np.cumsum([0, *map(len, flows)], dtype=np.int32)
    return csr_array((values, places, starts), shape=(len(flows), size))
