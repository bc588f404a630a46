"""A basis of conservation laws that are non-negative, as far as any basis can be.

The non-negative laws form a cone. For a linear form f, the simplex method either finds an edge y of
the cone with f(y) ≠ 0, or shows that f vanishes on all of it. Taking forms that vanish on the edges
found so far gives as many independent edges as the cone has dimensions, all in exact arithmetic.
"""

from fractions import Fraction
from math import gcd, lcm
from typing import Any

from gmpy2 import mpq

from ..structure.geometry import Geometry
from ..structure.matrices import dependencies
from ..structure.vectors import Vector

Row = dict[int, Any]


def readable_laws(geo: Geometry) -> list[Vector]:
    """A basis of the conservation laws in coprime integers, the non-negative ones first."""
    species = geo.network.species
    place = {x: i for i, x in enumerate(species)}
    basis = {
        place[root]: {place[x]: mpq(v.numerator, v.denominator) for x, v in law.items()}
        for root, law in geo.conservation_laws.items()
    }
    rows = [row for block in _blocks(basis) for row in _best_basis(block)]
    rows.sort(key=lambda row: (min(row.values()) < 0, sorted(row)))
    return [_integral({species[i]: row[i] for i in sorted(row)}) for row in rows]


def _blocks(basis: dict[int, Row]) -> list[dict[int, Row]]:
    """Groups of laws that share no species with one another."""
    import networkx as nx

    graph = nx.Graph((root, i) for root, row in basis.items() for i in row)
    return [
        {i: basis[i] for i in sorted(part) if i in basis} for part in nx.connected_components(graph)
    ]


def _best_basis(basis: dict[int, Row]) -> list[Row]:
    if all(min(row.values()) > 0 for row in basis.values()):
        return list(basis.values())
    tableau, edges = dict(basis), []
    forms: list[Row] = [{root: mpq(1)} for root in basis]
    while forms:
        f = forms.pop()
        if y := _edge(tableau, f, 1) or _edge(tableau, f, -1):
            edges.append(y)
            forms = [_minus(g, _dot(g, y) / _dot(f, y), f) for g in forms]
    rows = [*edges, *sorted(basis.values(), key=len)]
    spare = dependencies([{str(i): row[i] for i in row if i in basis} for row in rows])
    return [row for j, row in enumerate(rows) if j not in spare]


def _edge(tableau: dict[int, Row], f: Row, sign: int) -> Row | None:
    """A non-negative law with sign·f > 0, if there is one. Each pivot changes one root.

    Short laws are quickest to pivot on. If a choice of roots comes round again, the earliest
    root is taken from then on (Bland's rule), which makes the search end.
    """
    seen: set[frozenset[int]] = set()
    circling = False
    while rising := [root for root, row in tableau.items() if sign * _dot(f, row) > 0]:
        if ready := [tableau[root] for root in rising if min(tableau[root].values()) > 0]:
            return min(ready, key=len)
        circling = circling or frozenset(tableau) in seen
        seen.add(frozenset(tableau))
        row = tableau.pop(min(rising) if circling else min(rising, key=lambda r: len(tableau[r])))
        new = min(i for i, v in row.items() if v < 0)
        row = {i: v / row[new] for i, v in row.items()}
        for root, other in tableau.items():
            tableau[root] = _minus(other, other.get(new, 0), row)
        tableau[new] = row
    return None


def _dot(f: Row, row: Row) -> Any:
    return sum(v * row[i] for i, v in f.items() if i in row)


def _minus(a: Row, factor: Any, b: Row) -> Row:
    if factor:
        a = dict(a)
        for i, v in b.items():
            if value := a.get(i, 0) - factor * v:
                a[i] = value
            else:
                del a[i]
    return a


def _integral(law: dict[str, Any]) -> Vector:
    scale = Fraction(
        lcm(*(int(v.denominator) for v in law.values())),
        gcd(*(int(v.numerator) for v in law.values())),
    )
    return Vector(law) * (scale if next(iter(law.values())) > 0 else -scale)
