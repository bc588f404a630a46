"""Sec. V B and Apps. E-F of the preprint: what needs correcting, a condition, or can be added."""

from itertools import product
from math import prod

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import crnlab as crn
from tests.fluxes.oracles import FIG_12, area, bounded, has_loop, inside, problems

RIVER = crn.Reconstruction(crn.examples.river, {"r1": 1})


def eq_95(J2, J3, l4=1, l5=1, l6=1, l7=1):
    beta = 1 + l7 / l5
    return (J3 / l6 - J2 / l4) / (1 / l5 + beta / l4 + beta / l6)


def eq_92(J2, J3):
    """Its roots, with every λ⁻ = 1, so that β = 2."""
    return sorted(np.roots([2, 5 - J3, J2 - J3]))


def from_J5(J5, J2, J3):
    """J₄ to J₇ by KCL, with J₇ = J₅."""
    return np.array([-J3 - 2 * J5, J5, 2 * J5 - J2, J5])


def nonlinear_kvl(J):
    """Eqs. (90) and (91), with λ⁻ = 1 and λ⁺ = 1 + J."""
    p4, p5, p6, p7 = 1 + J
    return abs(p5 - p7) + abs(p4 - p5 * p6)


def test_92_and_95_name_the_external_currents_the_other_way_round():
    assert FIG_12.currents()["r5"] == pytest.approx(-1 / 50)
    J5 = FIG_12.currents({"r4": 4, "r5": 3, "r6": 2, "r7": 5})["r5"]
    assert eq_95(0.2, 0.3, 4, 3, 2, 5) != pytest.approx(J5)
    assert eq_95(0.3, 0.2, 4, 3, 2, 5) == pytest.approx(J5)
    assert nonlinear_kvl(from_J5(eq_92(0.2, 0.3)[1], 0.2, 0.3)) > 0.1
    assert nonlinear_kvl(from_J5(eq_92(0.3, 0.2)[1], 0.2, 0.3)) < 1e-14


def test_the_caption_of_fig_12_names_them_the_other_way_round():
    point = (-0.05, -0.24)
    assert inside(point, FIG_12.region("r4", "r7"))
    assert not inside(point, FIG_12.with_external({"r2": 0.3, "r3": 0.2}).region("r4", "r7"))


def test_92_has_a_spurious_root():
    spurious, true = eq_92(0, 0)
    assert (spurious, true) == (-2.5, 0)
    J = from_J5(spurious, 0, 0)
    assert nonlinear_kvl(J) == 0 and (1 + J).min() < 0
    still = FIG_12.with_external({"r2": 0, "r3": 0})
    assert still.certify({"r4": J[0], "r7": J[3]}).loop
    assert still.certify({"r4": true, "r7": true}).feasible


def test_84_is_feasible_only_as_a_limit():
    tree = RIVER.tree_solutions().loc["r2, r4"]
    assert tree["r2"] - tree["r3"] != 0, "KVL fails at λ = 1, and so for all positive λ"
    assert RIVER.currents({"r3": 1e-30})["r3"] == pytest.approx(1e-30, abs=0)
    assert RIVER.certify(tree).lambdas["r3"] == 0
    assert RIVER.currents({"r3": 0}).tolist() == tree.tolist()


def test_E12_needs_T_of_full_column_rank():
    def gram(problem):
        T = problem.geometry.T.to_numpy()
        return T.T @ T, T.T

    strong = FIG_12.susceptibility({"r4": 1e20, "r7": 1e20})
    assert_allclose(strong, np.linalg.solve(*gram(FIG_12)), atol=1e-14)
    three = crn.Reconstruction(crn.parse_network("A <=> B \n A <=> B \n A <=> B"), {})
    assert np.linalg.matrix_rank(gram(three)[0]) == 1
    assert_allclose(three.susceptibility([1, 1e20, 1e20])["r1"], [1 / 2, 1 / 2])
    assert_allclose(three.susceptibility([1, 1e20, 3e20])["r1"], [1 / 4, 3 / 4])


def test_monotonic_in_one_lambda_at_a_time_only():
    s = sympy.Symbol("s", positive=True)
    entry = FIG_12.susceptibility({"r4": s, "r7": s}).loc["r4", "r5"]
    assert sympy.cancel(entry - s / (s**2 + 3 * s + 1)) == 0
    assert entry.subs(s, 0.1) < entry.subs(s, 1) > entry.subs(s, 10)
    for r in FIG_12.geometry.network.reactions:
        for entry in FIG_12.susceptibility({r: s}).to_numpy().flat:
            assert sympy.numer(sympy.cancel(entry.diff(s))).is_number


def test_96_is_thomsons_principle():
    lam = np.array([1, np.inf, np.inf, 4, 3, 2, 5])
    rows = np.vstack([FIG_12.network.S.to_numpy(), np.eye(7)[1:3]])
    kcl = {"type": "eq", "fun": lambda J: rows @ J - [0, 0, 0, 0.2, 0.3]}
    least = minimize(lambda J: (J**2 / lam).sum(), np.zeros(7), constraints=kcl, tol=1e-14)
    assert_allclose(FIG_12.currents(lam[lam < np.inf]), least.x, atol=1e-6)


@given(problems(), st.data())
def test_96_is_a_weighted_average_of_the_trees(problem, data):
    geo = problem.geometry
    lam = {r: data.draw(st.integers(1, 9)) for r in geo.network.reactions}
    weights, trees = problem.tree_weights(lam), problem.tree_solutions()
    assert_allclose(weights @ trees, problem.currents(lam), atol=1e-12)
    rows = [x for x in geo.network.species if x not in geo.roots]
    right = {
        ", ".join(B): np.linalg.det(geo.S.select(rows, B).to_numpy()) ** 2 * prod(map(lam.get, B))
        for B in geo.cochord_choices()
    }
    assert_allclose(weights[list(right)], np.array([*right.values()]) / sum(right.values()))


def test_the_region_is_not_the_convex_hull():
    pieces, point = FIG_12.region("r4", "r7"), (-0.25, 0.06)
    assert sum(map(area, pieces)) == pytest.approx(0.065)
    assert inside(point, [FIG_12.tree_solutions()[["r4", "r7"]].to_numpy()])
    assert not inside(point, pieces)
    assert FIG_12.certify(dict(zip(["r4", "r7"], point))).loop == {"r5": -1, "r7": 1}


def test_the_certificate_agrees_with_the_region_on_and_off_its_edges():
    pieces = FIG_12.region("r4", "r7")
    for J4, J7 in product(np.arange(-6, 2) / 10, np.arange(-8, 6) / 20):
        assert FIG_12.certify({"r4": J4, "r7": J7}).feasible == inside((J4, J7), pieces)


def test_the_linear_and_nonlinear_landscapes_coincide():
    geo = FIG_12.geometry
    for _, J in FIG_12.sample(10, 2, seed=0).iterrows():
        lam = FIG_12.certify(J).lambdas
        J = J[lam.index]
        backward = J / np.expm1(J / lam)
        assert (backward > 0).all() and (backward + J > 0).all()
        assert_allclose([c @ np.log1p(J / backward) for c in geo.cycles.values()], 0, atol=1e-12)
    for J2, J3 in (0.2, 0.3), (1, -0.5), (0.1, 0.9):
        J4, *_, J7 = from_J5(eq_92(J3, J2)[1], J2, J3)
        assert FIG_12.with_external({"r2": J2, "r3": J3}).certify({"r4": J4, "r7": J7}).feasible


def test_96_runs_a_one_way_reaction_backwards_and_the_cure_has_no_loop():
    problem = crn.Reconstruction(bounded(FIG_12.network, {"r5": (0, np.inf)}), FIG_12.external)
    assert problem.currents()["r5"] < 0
    J = problem.currents(respect_bounds=True)
    assert_allclose(J, FIG_12.currents({"r5": 0}))
    assert not has_loop(problem.geometry.network, J)
