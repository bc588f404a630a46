"""The fixed geometry of a network's picture: shapes, strands, and free spots for numbers.

It is worked out once for a network, so that repainting it with new weights is quick.
"""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..structure.network import Network
from .ink import rounded, text_width
from .layout import lay_out, to_segments
from .style import shown

NODE, BOX = 0.5, 0.27  # half-heights
NODE_TYPE, BOX_TYPE = 0.44, 0.38
_MOST_STRANDS = 4
_T = np.linspace(0, 1, 72)[:, None]
_BEZIER = np.hstack([(1 - _T) ** 3, 3 * _T * (1 - _T) ** 2, 3 * _T**2 * (1 - _T), _T**3])


class Node(NamedTuple):
    at: complex
    half_width: float
    text: str


class Strand(NamedTuple):
    """From the box to the rim of a species. `molecules` is written on it unless it is 1."""

    points: np.ndarray
    side: int
    molecules: Fraction


class Plan:
    """`closed` names the reactions whose empty side only stands for species left out."""

    def __init__(self, net: Network, closed: frozenset[str]) -> None:
        names = [_short(shown(x)) for x in net.species]
        numbers = [_short(re.sub(r"^r(?=[0-9]+$)", "", r)) for r in net.reactions]
        widths = [max(NODE, text_width(t, NODE_TYPE) / 2 + 0.1 + 0.1 * (len(t) > 3)) for t in names]
        widths += [max(BOX, text_width(t, BOX_TYPE, True) / 2 + 0.12) for t in numbers]
        nodes = list(map(Node, lay_out(net, np.array(widths)), widths, names + numbers))
        self.species = dict(zip(net.species, nodes))
        self.boxes = dict(zip(net.reactions, nodes[len(names) :]))
        self.outside: list[tuple[str, Node]] = []
        self.strands = {r: self._strands(net, r, "…" if r in closed else "∅") for r in self.boxes}

        drawn = [strand.points[::3] for strands in self.strands.values() for strand in strands]
        drawn += [rounded(n.at, n.half_width, NODE, NODE)[::2] for n in self.species.values()]
        drawn += [rounded(n.at, n.half_width, BOX, BOX)[::3] for n in self.boxes.values()]
        drawn += [rounded(n.at, BOX, BOX, BOX)[::3] for _, n in self.outside]
        self._taken = np.concatenate([*drawn, [node.at for node in nodes] or [0]])
        self._body = _corners(self._taken)
        self.crowded: set[complex] = set()
        self.box_spots = {r: self._free_spot(n, BOX) for r, n in self.boxes.items()}
        self.species_spots = {x: self._free_spot(n, NODE) for x, n in self.species.items()}

    def frame(self, on_boxes: bool, on_species: bool) -> tuple[complex, complex]:
        """The corners of the picture, with room for numbers where there will be any."""
        spots = [*self.box_spots.values()] * on_boxes + [*self.species_spots.values()] * on_species
        reach = np.add.outer(spots, [0.65 + 0.25j, -0.65 - 0.25j]).ravel()
        return _corners(np.concatenate([np.add(self._body, [-0.3 - 0.3j, 0.3 + 0.3j]), reach]))

    def _strands(self, net: Network, r: str, nothing: str) -> list[Strand]:
        box = self.boxes[r]
        sides = {-1: net.reactants[r], 1: net.products[r]}
        towards = {x: _unit(self.species[x].at - box.at) for side in sides.values() for x in side}
        heading = sum(
            sign * sum(towards[x] for x in side if x not in sides[-sign]) / max(len(side), 1)
            for sign, side in sides.items()
        )
        heading = _unit(heading) or 1j * next(iter(towards.values()), -1j)
        strands = []
        for sign, side in sides.items():
            if not side:
                end = Node(box.at + sign * heading * (box.half_width + 0.95), BOX, nothing)
                self.outside.append((r, end))
                points = np.linspace(box.at, end.at - sign * heading * BOX, 30)
                strands.append(Strand(points, sign, Fraction(1)))
            for x, count in side.items():
                whole = count.denominator == 1 and count <= _MOST_STRANDS
                fan = np.arange(int(count)) - (int(count) - 1) / 2 if whole else np.zeros(1)
                if x in sides[-sign]:  # keep a catalyst's way in apart from its way out
                    fan += 0.7 * np.sign((sign * heading * -towards[x].conjugate()).imag)
                for turn in fan:
                    points = _curve(box.at, sign * heading, self.species[x], 0.62 * turn)
                    strands.append(Strand(points, sign, Fraction(1) if whole else count))
        return strands

    def _free_spot(self, node: Node, half_height: float) -> complex:
        """The place beside `node` where a number is furthest from everything else."""
        turns = np.exp(1j * (np.pi / 2 + np.pi * np.arange(16) / 8))
        rim = turns * (half_height + 0.33)
        spots = node.at + rim + (node.half_width - half_height + 0.4) * (2 * turns.real).clip(-1, 1)
        near = self._taken[abs(self._taken - node.at) < node.half_width + 2.5]
        clear = to_segments(near, spots[:, None] - 0.42, spots[:, None] + 0.42).min(1).clip(0, 0.29)
        low, high = self._body
        beyond = abs(spots.real - spots.real.clip(low.real + 0.3, high.real - 0.3))
        # A number midway between two nodes could be read as either's.
        rivals = [n.at for n in (*self.boxes.values(), *self.species.values()) if n is not node]
        doubt = (1.5 - abs(spots[:, None] - rivals)).clip(0).sum(1)
        merit = clear - 0.02 * abs(spots - node.at) - 0.04 * beyond - 0.12 * doubt
        spot = spots[merit.round(4).argmax()]
        if clear[merit.round(4).argmax()] < 0.2:
            self.crowded.add(complex(spot))
        self._taken = np.append(self._taken, rounded(spot, 0.5, 0.2, 0.2)[::3])
        return complex(spot)


def plan_of(net: Network, closed: frozenset[str] = frozenset()) -> Plan:
    # Equal networks may be placed differently, so the places are part of the key.
    return _plan(net, closed, *(tuple(places.items()) for places in net._places))


@lru_cache(maxsize=64)
def _plan(net: Network, closed: frozenset[str], *_places: object) -> Plan:
    return Plan(net, closed)


def _curve(start: complex, heading: complex, node: Node, turn: float) -> np.ndarray:
    """Leave `start` along `heading`, and stop at the rim of `node`, swung round it by `turn`."""
    length = abs(node.at - start)
    lead = start + heading * min(0.4 * length, 1.1)
    approach = node.at + _unit(lead - node.at) * np.exp(1j * turn) * min(0.55 * length, 1.7)
    points = _BEZIER @ np.array([start, lead, approach, node.at])
    spine = np.array(node.half_width - NODE)
    gap = to_segments(points, node.at - spine, node.at + spine) - NODE - 0.04
    last = max(int((gap < 0).argmax()), 1)
    part = np.clip(gap[last - 1] / (gap[last - 1] - gap[last] + 1e-12), 0, 1)
    return np.append(points[:last], points[last - 1] + part * (points[last] - points[last - 1]))


def _unit(z: complex) -> complex:
    return z / abs(z) if abs(z) > 1e-6 else 0j


def _corners(z: np.ndarray) -> tuple[complex, complex]:
    return complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())


def _short(text: str) -> str:
    return text if len(text) <= 18 else f"{text[:10]}…{text[-6:]}"
