"""The networks of the course, with their hand-placed layouts.

*Printed* networks are the paper's own. *Rebuilt* ones fit every fact that its text gives about
them, but may differ from the authors' pictures.

    branching        Fig. 1, printed
    glycolysis       Eq. (1), printed
    graph            Figs. 3, 4, 5 and 7, rebuilt; its root is X1
    hypergraph       Figs. 6, 8 and 9, rebuilt; its roots are X1 and X5
    hypergraph_plus  the same with a fifth reaction, and so a second cycle, ours
    triangle         three species in a ring, ours
    river            Sec. V B 2, following from its equations
    two_cycles       Fig. 12, printed in Eq. (F1)
"""

from .formats.text import parse_network as _parse

__all__ = [
    "branching",
    "glycolysis",
    "graph",
    "hypergraph",
    "hypergraph_plus",
    "river",
    "triangle",
    "two_cycles",
]

_X = ["X1", "X2", "X3", "X4", "X5"]

branching = _parse("X1 + X2 <=> X3 \n 2 X3 <=> X1").placed(
    {"X1": (0, 2.8), "X2": (0, 0), "X3": (5.2, 1.2)}, {"r1": (2.4, 1.2), "r2": (2.7, 3.5)}
)

glycolysis = _parse(
    "0 <=> Gly \n Pyr <=> 0 \n Gly + 2 ADP <=> 2 ATP + 2 Pyr \n ATP <=> ADP",
    ["Gly", "Pyr", "ADP", "ATP"],
).placed(
    {"Gly": (0, 3), "Pyr": (5, 3), "ADP": (0, 0), "ATP": (5, 0)},
    {"r1": (-1.5, 3), "r2": (6.5, 3), "r3": (2.5, 1.5), "r4": (2.5, -1.2)},
)

graph = _parse(
    "X2 <=> X1 \n X3 <=> X2 \n X4 <=> X3 \n X5 <=> X2 \n X2 <=> X4 \n X4 <=> X5", _X
).placed({"X1": (0, 0), "X2": (3, 0), "X3": (5, 2.3), "X4": (7, 0), "X5": (5, -2.3)})

hypergraph_plus = _parse(
    """
    2 X1 <=> X2
    X2 + 2 X5 <=> 2 X3
    X2 + X3 <=> X1 + X4
    X3 <=> X1 + X5
    X1 + X3 <=> X4
    """,
    _X,
).placed(
    {"X1": (9.2, 0.7), "X2": (0, 3.5), "X3": (3.1, 1), "X4": (6, 1.55), "X5": (0, -1.4)},
    {"r1": (6.2, 4.2), "r2": (0.9, 1), "r3": (4.6, 2.95), "r4": (3.8, -1), "r5": (5.8, 0.15)},
)

hypergraph = hypergraph_plus.without("r5")

triangle = _parse("A <=> B \n B <=> C \n C <=> A").placed({"A": (0, 0), "B": (4, 0), "C": (2, 3.3)})

river = _parse("0 <=> A \n A <=> B \n A <=> B \n B <=> 0").placed(
    {"A": (0, 0), "B": (4, 0)}, {"r1": (-1.5, 0), "r2": (2, 1.2), "r3": (2, -1.2), "r4": (5.5, 0)}
)

two_cycles = _parse(
    "0 <=> A \n 0 <=> B \n 0 <=> C \n A <=> C \n B <=> C \n A <=> B \n B <=> C"
).placed(
    {"A": (0, 0), "B": (4, 2.3), "C": (4, -2.3)},
    {"r1": (-1.5, 0), "r2": (5.5, 2.9), "r3": (5.5, -2.9), "r5": (3.5, 0), "r7": (5.7, 0)},
)
