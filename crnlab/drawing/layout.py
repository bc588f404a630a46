"""Where species and reaction boxes go. Points are complex numbers.

Species and boxes are the nodes of a bipartite graph. Stress majorisation, from a few seeded starts,
gives the overall shape. Then each node in turn moves to the nearby spot with the fewest overlaps
and crossings. Hand-placed nodes never move, and the same network always gets the same layout.
"""

from __future__ import annotations

import numpy as np

from ..structure.network import Network

_GAP = 1.35  # the length of strand wanted between a species and a box
_RINGS = np.append(0, np.outer([0.25, 0.6, 1.1, 1.7, 2.6], np.exp(2j * np.pi * np.arange(12) / 12)))


def lay_out(net: Network, radii: np.ndarray) -> np.ndarray:
    """A point for each species, then for each reaction. `radii` is the room that each needs."""
    n = len(net.species)
    index = {x: i for i, x in enumerate(net.species)}
    links = [
        (index[x], n + j)
        for j, r in enumerate(net.reactions)
        for x in dict.fromkeys([*net.reactants[r], *net.products[r]])
    ]
    sides = np.zeros((len(radii), len(radii)))
    sides[:n, n:] = np.sign(net.S.to_numpy())
    graph = _Graph(np.array(links, dtype=int).reshape(-1, 2), radii, sides + sides.T)
    places = [*map(net._places[0].get, net.species), *map(net._places[1].get, net.reactions)]
    z = np.array([np.nan if at is None else complex(*at) for at in places], dtype=complex)
    free = np.flatnonzero(np.isnan(z))
    if np.isnan(z[:n]).any():
        return graph.arranged(z, free)
    for i in free.tolist():
        z[i] = z[graph.neighbours[i]].mean() if len(graph.neighbours[i]) else 0
        if len(graph.neighbours[i]) != 2 or graph.clutter(z, i, z[i : i + 1])[0] > 0:
            graph.settle(z, i)
    return z


def to_segments(points: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The distance from points to segments, with broadcasting."""
    along = ends - starts
    t = ((points - starts) * along.conj()).real / (abs(along) ** 2 + 1e-12)
    return abs(points - starts - t.clip(0, 1) * along)


def _cross(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    """Whether segment ab crosses segment cd."""

    def apart(p: np.ndarray, q: np.ndarray, r: np.ndarray, s: np.ndarray) -> np.ndarray:
        return ((r - p) * (q - p).conj()).imag * ((s - p) * (q - p).conj()).imag < -1e-9

    return apart(a, b, c, d) & apart(c, d, a, b)


class _Graph:
    """`sides` is -1 between a box and its reactants, and +1 between it and its products."""

    def __init__(self, links: np.ndarray, radii: np.ndarray, sides: np.ndarray) -> None:
        self.links, self.radii, self.sides = links, radii, sides
        self.neighbours = [
            np.concatenate([links[links[:, 0] == i, 1], links[links[:, 1] == i, 0]])
            for i in range(len(radii))
        ]
        crowd = np.array([0.1 * max(len(near) - 4, 0) for near in self.neighbours])
        self.reach = radii + _GAP / 2 + crowd.clip(0, 1.5)

    def clutter(self, z: np.ndarray, i: int, spots: np.ndarray) -> np.ndarray:
        """The cost of overlaps and crossings, were node i at each of `spots`."""
        known = ~np.isnan(z)
        known[i] = False
        near = self.neighbours[i][known[self.neighbours[i]]]
        others, room = z[known], self.radii[known]
        starts, ends = z[self.links[known[self.links].all(axis=1)]].T
        at, tips = spots[:, None, None], z[near][:, None]
        on_nodes = self.radii[i] + room + 0.55 - abs(at - others)
        on_links = self.radii[i] + 0.3 - to_segments(at, starts, ends)
        over_nodes = (room + 0.3 - to_segments(others, at, tips)) * (others != tips)
        overlaps = ((depth.clip(0) ** 2).sum((1, 2)) for depth in (on_nodes, on_links, over_nodes))
        return 30 * sum(overlaps) + 2.5 * _cross(at, tips, starts, ends).sum((1, 2))

    def cost(self, z: np.ndarray, i: int, spots: np.ndarray) -> np.ndarray:
        near = self.neighbours[i]
        arms = z[near] - spots[:, None]
        cost = 0.6 * ((abs(arms) - self.reach[near] - self.reach[i]) ** 2).sum(1)
        if len(near) > 1:  # links should leave a node in different directions
            cost += 1.5 * abs((arms / (abs(arms) + 1e-9)).mean(1)) ** 2
        elif len(near):  # a leaf points away from the rest
            rest = z[self.neighbours[near[0]]] - z[near[0]]
            rest = rest[(self.neighbours[near[0]] != i) & ~np.isnan(rest)]
            cost -= 0.4 * (arms[:, 0].conj() * (rest / (abs(rest) + 1e-9)).sum()).real / _GAP
        for j in near:  # a reactant should face the products across the box
            rest = self.neighbours[j][(self.neighbours[j] != i) & ~np.isnan(z[self.neighbours[j]])]
            turns = np.cos(np.angle((spots[:, None] - z[j]) * (z[rest] - z[j]).conj()))
            cost += (turns + 0.3).clip(0) @ (self.sides[j, rest] * self.sides[j, i] < 0) * (j > i)
        return cost + self.clutter(z, i, spots)

    def settle(self, z: np.ndarray, i: int, stride: float = 1) -> None:
        spots = z[i] + stride * _RINGS
        z[i] = spots[self.cost(z, i, spots).round(6).argmin()]

    def arranged(self, pinned: np.ndarray, free: np.ndarray) -> np.ndarray:
        from scipy.sparse.csgraph import shortest_path

        size = len(pinned)
        if size == 1:
            return np.zeros(1, complex)
        lengths = np.zeros((size, size))
        lengths[tuple(self.links.T)] = self.reach[self.links].sum(1)
        ideal = shortest_path(lengths, directed=False)
        # Partners on one side of a reaction sit together, so that its arrow has a clear heading.
        reactants, products = self.sides < 0, self.sides > 0
        ideal[(reactants @ reactants) | (products @ products)] *= 0.75
        ideal[np.isinf(ideal)] = 0.6 * ideal[np.isfinite(ideal)].max() + 2.5
        # Capping long distances curls a chain up, which would otherwise be too long to read.
        cap = 4.5 * np.sqrt(size)
        ideal = cap * np.tanh(ideal / cap)
        weights = 1 / np.where(ideal > 0, ideal, np.inf) ** 2
        laplacian = np.diag(weights.sum(1)) - weights
        solver = np.linalg.pinv(laplacian[np.ix_(free, free)], hermitian=True, rcond=1e-10)
        pull = laplacian[free] @ np.nan_to_num(pinned)
        random = np.random.default_rng(0)
        tries = []
        for _ in range(10 if size <= 80 else 3):
            z = pinned.copy()
            z[free] = random.normal(size=(len(free), 2)) @ [3, 3j]
            for _ in range(120):
                arms = z[:, None] - z
                z[free] = solver @ (
                    (weights * ideal * arms / (abs(arms) + 1e-9)).sum(1)[free] - pull
                )
            stress = (weights * (abs(z[:, None] - z) - ideal) ** 2).sum()
            a, b = z[self.links].T
            tries.append((round(stress + _cross(a[:, None], b[:, None], a, b).sum(), 3), z))
        z = min(tries, key=lambda found: found[0])[1]
        for stride in (1, 1, 0.6, 0.3):
            for i in free:
                self.settle(z, i, stride)
        return self.landscape(z) if len(free) == size else z

    def landscape(self, z: np.ndarray) -> np.ndarray:
        """Turn the picture to fill a wide frame, with the first species towards the upper left."""
        z = z - z.mean()
        leaves = (link for link in self.links if len(self.neighbours[link[1]]) == 1)
        tips = [1.7 * z[box] - 0.7 * z[species] for species, box in leaves]  # where ∅ will be
        turns = np.exp(1j * np.pi * np.arange(36) / 36)
        turned = np.outer(turns, [*z, *tips])
        z = z * turns[np.maximum(np.ptp(turned.real, 1) / 2, np.ptp(turned.imag, 1)).argmin()]
        return z.real * (-1 if z[0].real > 0 else 1) + 1j * z.imag * (-1 if z[0].imag < 0 else 1)
