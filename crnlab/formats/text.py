"""Reactions as text."""

import re
from collections.abc import Iterable
from fractions import Fraction

from ..structure.network import ONE_WAY, Network


def parse_network(text: str, species: Iterable[str] | None = None) -> Network:
    """A network from one reaction to a line, such as "bind: 2 A + B <=> C"."""
    reactions, bounds = {}, {}
    for n, line in enumerate(filter(str.strip, text.splitlines()), 1):
        label, _, equation = line.rpartition(":")
        left, arrow, right = re.split("(<=>|->)", equation)
        name = label.strip() or f"r{n}"
        reactions[name] = _side(left), _side(right)
        if arrow == "->":
            bounds[name] = ONE_WAY
    return Network(reactions, species, bounds)


def _side(text: str) -> dict[str, Fraction]:
    side: dict[str, Fraction] = {}
    for term in text.split(" + "):
        if term.strip() not in ("", "0"):
            *count, name = term.split()
            side[name] = side.get(name, 0) + Fraction(*count or "1")
    return side
