from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import crnlab as crn
from crnlab import examples
from tests.structure.known import KNOWN
from tests.support import graphs, hypergraphs

FAMILIES = ["cycles", "cocycles", "islands", "escape_routes", "conservation_laws"]


@pytest.mark.parametrize("case", KNOWN.values(), ids=KNOWN)
def test_known_geometries(case):
    net = crn.parse_network("\n".join(case["reactions"]), case["species"])
    geo = crn.Geometry(net, case["cochords"], case["roots"])
    for family in FAMILIES:
        expected = {k: {n: Fraction(v) for n, v in vec.items()} for k, vec in case[family].items()}
        assert getattr(geo, family) == expected, family
    assert geo.count_cochord_choices() == case["choices_of_cochords"]


@pytest.mark.parametrize(
    ("example", "name"), [("glycolysis", "glycolysis"), ("graph", "fig3"), ("hypergraph", "fig6")]
)
def test_the_examples_are_those_networks(example, name):
    case = KNOWN[name]
    assert getattr(examples, example) == crn.parse_network(
        "\n".join(case["reactions"]), case["species"]
    )


def any_geometry(net, data):
    default = crn.Geometry(net)
    cochords = data.draw(st.sampled_from(list(default.cochord_choices())))
    roots = data.draw(st.sampled_from(list(default.root_choices())))
    return crn.Geometry(net, *(data.draw(st.permutations(each)) for each in (cochords, roots)))


@given(hypergraphs(), st.data())
def test_equation_22_and_what_follows(net, data):
    geo = any_geometry(net, data)
    S, M = geo.S.select(columns=geo.cochords + geo.chords).to_sympy(), geo.rank
    assert S.rank() == M and geo.G.to_sympy().det() != 0
    reduced = sympy.Matrix.vstack(
        sympy.zeros(len(net.species) - M, S.cols), sympy.eye(M).row_join(geo.T.to_sympy())
    )
    assert -geo.G.to_sympy() * S == reduced
    assert geo.G.columns == net.species and geo.G.rows == geo.roots + geo.cochords
    for cycle in geo.cycles.values():
        assert cycle and not geo.S @ cycle
        assert all(cycle @ cocycle == 0 for cocycle in geo.cocycles.values())
    for r in geo.cochords:
        assert -(geo.S.T @ geo.islands[r]) == geo.cocycles[r]
        assert set(geo.roots).isdisjoint(geo.islands[r])
    for x, route in geo.escape_routes.items():
        change = geo.S @ route
        assert {y: n for y, n in change.items() if y not in geo.roots} == {x: -1}
    assert geo.P @ geo.P == geo.P and not (geo.Q @ geo.P).to_numpy().any()
    assert ((geo.P + geo.Q).to_numpy() == np.eye(len(net.reactions))).all()


@given(graphs(), st.data())
def test_on_a_graph_the_algebra_is_a_walk_along_a_spanning_tree(net, data):
    geo = any_geometry(net, data)
    ends = {r: (*net.reactants[r], *net.products[r]) for r in net.reactions}
    tree = nx.Graph((*ends[r], {"name": r}) for r in geo.cochords)
    assert nx.is_tree(tree) and set(tree) == set(net.species)

    def walk(start, stop):
        steps = nx.utils.pairwise(nx.shortest_path(tree, start, stop))
        names = [(tree.edges[step]["name"], step) for step in steps]
        return {r: 1 if ends[r] == step else -1 for r, step in names}

    (root,) = geo.roots
    assert geo.escape_routes == {x: walk(x, root) for x in net.species if x != root}
    assert geo.cycles == {r: walk(*ends[r][::-1]) | {r: 1} for r in geo.chords}
    for r in geo.cochords:
        source = nx.node_connected_component(nx.restricted_view(tree, [], [ends[r]]), ends[r][0])
        crossing = {k: (a in source) - (b in source) for k, (a, b) in ends.items()}
        assert geo.cocycles[r] == {k: sign for k, sign in crossing.items() if sign}
        far, height = (set(net.species) - source, -1) if root in source else (source, 1)
        assert geo.islands[r] == dict.fromkeys(far, height)
    whole = nx.MultiGraph(list(ends.values()))
    assert {frozenset(ends[r]) for r in geo.bridges} == set(map(frozenset, nx.bridges(whole)))
    assert geo.count_cochord_choices() == round(nx.number_of_spanning_trees(whole))


@given(hypergraphs())
def test_choices_agree_with_brute_force(net):
    geo, S = crn.Geometry(net), net.S.to_pandas()

    def full(block):
        return block.size == 0 or np.linalg.matrix_rank(block) == geo.rank

    cochords = [c for c in combinations(net.reactions, geo.rank) if full(S[list(c)])]
    roots = [c for c in combinations(net.species, len(geo.roots)) if full(S.drop(list(c)))]
    assert sorted(geo.cochord_choices()) == sorted(cochords)
    assert sorted(geo.root_choices()) == sorted(roots)
    assert geo.count_cochord_choices() == len(cochords)
    assert geo.roots == roots[0]
    assert set(geo.bridges) == set(net.reactions).intersection(*cochords)
    for refused in set(combinations(net.reactions, geo.rank)) - set(cochords):
        with pytest.raises(crn.CRNError, match="is a cycle"):
            crn.Geometry(net, cochords=refused)
    for refused in set(combinations(net.species, len(geo.roots))) - set(roots):
        with pytest.raises(crn.CRNError, match="is zero on all of them"):
            crn.Geometry(net, roots=refused)


def test_counting_is_quick_on_a_large_graph_and_refused_on_a_large_hypergraph():
    pairs = enumerate(combinations(range(12), 2))
    complete = crn.Network({f"r{k}": ({f"X{a}": 1}, {f"X{b}": 1}) for k, (a, b) in pairs})
    assert crn.Geometry(complete).count_cochord_choices() == 12**10  # Cayley's formula
    doubled = crn.Network({f"r{k}": ({f"X{k // 2}": 2}, {}) for k in range(60)})
    with pytest.raises(crn.CRNError, match="more than 100,000"):
        crn.Geometry(doubled).count_cochord_choices()


def test_internal_reactions_are_cochords_before_exchanges():
    geo = crn.Geometry(crn.parse_network("0 <=> A \n B <=> 0 \n A <=> B \n A <=> B"))
    assert geo.cochords == ("r1", "r3")
    assert geo.cycles["r4"] == {"r3": -1, "r4": 1}
    assert list(geo.emergent_cycles) == ["r2"]


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"cochords": ["r1", "r2", "r4"]}, "1/2 r1 . 1/2 r2 . r4 is a cycle"),
        ({"cochords": ["r1", "r2"]}, "rank is 3.*cannot add up to r3"),
        ({"cochords": ["r1", "r1", "r3"]}, "'r1' is given 2 times"),
        ({"cochords": ["r1", "r2", "R3"]}, "no reaction 'R3'"),
        ({"roots": ["X1", "X2"]}, "X3 . X4 . X5 is zero on all of them"),
        ({"roots": "X1"}, "each law needs a root"),
        ({"roots": ["X1", "X5", "X3"]}, "2 here, not 3"),
    ],
)
def test_impossible_choices_are_refused_with_the_reason(choice, words):
    with pytest.raises(crn.CRNError, match=words):
        crn.Geometry(examples.hypergraph, **choice)


@given(hypergraphs(), st.data())
def test_integration_recovers_a_potential(net, data):
    geo = any_geometry(net, data)
    V = {x: data.draw(st.integers(-5, 5).filter(bool)) for x in geo.escape_routes}
    force = -(geo.S.T @ V)
    assert geo.integrate(force) == V
    floats = pd.Series({r: 0.1 * force.get(r, 0) for r in reversed(net.reactions)})
    assert list(geo.integrate(floats)) == pytest.approx([0.1 * V.get(x, 0) for x in net.species])
    for chord in geo.chords:
        with pytest.raises(crn.CRNError, match=f"cycle of {chord},.*adds up to 1,"):
            geo.integrate(force + {chord: 1})


def test_a_force_with_a_reaction_missing_is_refused():
    with pytest.raises(crn.CRNError, match="no value for r3"):
        crn.Geometry(examples.triangle).integrate({"r1": 1, "r2": -1})


def test_exactness_where_floats_fail():
    chain = crn.parse_network("\n".join(f"10 X{i} <=> X{i + 1}" for i in range(20)))
    assert crn.Geometry(chain).conservation_laws["X0"]["X20"] == 10**20
    decimal = crn.Network({"a": ({"A": 0.1}, {"B": 1}), "b": ({"A": 0.3}, {"B": 3})})
    assert crn.Geometry(decimal).rank == 1


def test_a_species_named_like_a_reaction_keeps_its_row_of_G():
    geo = crn.Geometry(crn.Network({"A": ({"A": 1}, {"B": 1})}))
    assert geo.G.to_numpy().tolist() == [[1, 1], [0, -1]]


def test_a_network_with_no_reactions_conserves_everything():
    geo = crn.Geometry(examples.triangle.without(["r1", "r2", "r3"]))
    assert geo.conservation_laws == {x: {x: 1} for x in "ABC"}
    assert (geo.rank, geo.count_cochord_choices(), geo.G_M.shape) == (0, 1, (0, 3))
