"""HyperNetX as a view of a network, and its rubber bands round reactions and islands."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import rc_context
from matplotlib.path import Path

from ..structure.network import Network
from .ink import rounded
from .layout import to_segments
from .plan import NODE, Node

_PADDING = 0.22


def _hypernetx() -> Any:
    with rc_context():  # Importing it changes Matplotlib's default figure size.
        import hypernetx

    return hypernetx


def to_hypernetx(network: Network) -> Any:
    """The network as a `hypernetx.Hypergraph`, with an edge for each reaction.

    HyperNetX has one incidence for each reaction and species, so each carries the properties
    `reactant` and `product`: the two coefficients. It has no place for a species in no reaction.

    >>> from crnlab import examples
    >>> to_hypernetx(examples.branching).incidence_dict
    {'r1': ['X1', 'X2', 'X3'], 'r2': ['X3', 'X1']}
    """
    edges = {}
    for r in network.reactions:
        left, right = network.reactants[r], network.products[r]
        edges[r] = {
            x: {"reactant": float(left.get(x, 0)), "product": float(right.get(x, 0))}
            for x in (*left, *right)
        }
    return _hypernetx().Hypergraph(edges)


@lru_cache(maxsize=256)
def outlines(members: tuple[Node, ...], strangers: tuple[Node, ...]) -> list[np.ndarray]:
    """Outlines whose union holds `members` and touches none of `strangers`.

    One convex band if that will do, and otherwise bands between pairs of members.
    """
    whole = _hulls(members, [range(len(members))])[0]
    path = Path(np.column_stack([whole.real, whole.imag]))
    rims = [rounded(node.at, node.half_width, NODE, NODE) for node in strangers]
    if not any(path.contains_points(np.column_stack([z.real, z.imag])).any() for z in rims):
        return [whole]
    pairs = nx.empty_graph(len(members))
    centres = np.array([node.at for node in strangers])
    room = np.array([node.half_width for node in strangers]) + NODE + _PADDING
    for j, b in enumerate(members):
        for i, a in enumerate(members[:j]):
            if (to_segments(centres, np.array(a.at), np.array(b.at)) > room).all():
                pairs.add_edge(i, j, weight=abs(a.at - b.at))
    return _hulls(members, [*nx.minimum_spanning_tree(pairs).edges, *zip(nx.isolates(pairs))])


def _hulls(nodes: tuple[Node, ...], groups: list[Any]) -> list[np.ndarray]:
    hnx = _hypernetx()
    hulls = []
    for group in groups:
        # A wide node is a pill: the two circles at its ends.
        ends = [
            nodes[i].at + s * max(nodes[i].half_width - NODE, 0) for i in group for s in (-1, 1)
        ]
        places = {k: np.array([z.real, z.imag]) for k, z in enumerate(ends)}
        edge = hnx.Hypergraph({"band": list(places)})
        radii = dict(enumerate(min(nodes[i].half_width, NODE) for i in group for _ in range(2)))
        (hull,) = hnx.drawing.rubber_band.layout_hyper_edges(edge, places, radii, dr=_PADDING)
        hulls.append(hull @ np.array([1, 1j]))
    return hulls
