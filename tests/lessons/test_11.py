import numpy as np
import pytest
import sympy

from crnlab import draw
from tests.lessons.harness import LessonChecks, bars, colors, curves, written

TRIANGLES = {
    frozenset({(0, 0), (-0.3, 0), (0, -0.3)}),
    frozenset({(-0.3, 0), (-0.5, 0), (-0.5, 0.2)}),
}
LAMBDAS = {"r6": 2, "r5": 3, "r4": 4, "r7": 5}
CURRENTS = {"r1": -1 / 2, "r4": -23 / 70, "r5": 3 / 280, "r6": -6 / 35, "r7": 1 / 56}


def corners(points):
    return frozenset(map(tuple, np.round(points, 9).tolist()))


def region(ax):
    return {corners(patch.get_xy()) for patch in ax.patches if patch.get_gid() == "region"}


def marked(ax, name):
    ((x, y),) = curves(ax, name)
    return np.column_stack([x, y])


def green(ax):
    return {r for r, color in colors(ax).items() if color == draw.GREEN}


def eq_F4(l4, l5, l6, l7, J2, J3):
    total = l6 * (l5 + l4 + l7) + l4 * (l5 + l7)
    J4 = -(l4 * (l6 + l5 + l7) * J3 + l4 * (l5 + l7) * J2) / total
    return [J4, (l4 * l7 * J2 - l6 * l7 * J3) / total]


class TestLesson(LessonChecks):
    number = "11"

    def test_fig_12(self, lesson):
        a, b = lesson.figures["fig12"].axes
        assert region(a) == TRIANGLES
        assert corners(marked(a, "trees")) == frozenset().union(*TRIANGLES)
        assert region(b) == {
            frozenset({(-0.2, 0), (0, 0), (0, 0.2)}),
            frozenset({(-0.2, 0), (-0.5, 0), (-0.5, -0.3)}),
        }
        assert "-0.5" in b.get_title("left")
        labels = {text.get_text(): text.get_position() for text in a.texts}
        assert labels["147"] == pytest.approx((-0.5, 0.2), abs=0.08)
        assert labels["167"] == pytest.approx((0, -0.3), abs=0.08)

    def test_f3_and_f4_come_out_of_the_code(self, lesson):
        l4, l5, l6, l7 = (lesson["symbols"][r] for r in ("r4", "r5", "r6", "r7"))
        F3 = sympy.Matrix([[1 / l6 + 1 / l5 + 1 / l4, 1 / l5], [1 / l5, 1 / l5 + 1 / l7]])
        assert sympy.Matrix(lesson["problem"].L_P(lesson["symbols"])) == F3
        F4 = sympy.Matrix(eq_F4(l4, l5, l6, l7, *sympy.symbols("J_2 J_3")))
        assert (lesson["F4"] - F4).applyfunc(sympy.cancel).is_zero_matrix

    def test_the_root_of_eq_92_obeys_the_nonlinear_voltage_law(self, lesson):
        (J5,), linear = lesson["J5_from_92"](0.2, 0.3, l4=4, l5=3, l6=2, l7=5)
        both = J5 * (1 + 5 / 3)
        assert 1 + (-0.3 - both) / 4 == pytest.approx((1 + J5 / 3) * (1 + (both - 0.2) / 2))
        assert linear == pytest.approx(CURRENTS["r5"])
        assert lesson["J5_from_92"](0, 0)[0] == [0]
        assert lesson["J5_from_92"](1, 1.5)[0] == []

    @pytest.mark.parametrize(("J1", "J2", "loop"), [(1, 0.4, 0), (1, 1.3, 1), (0, 0.5, 1)])
    def test_the_river_loops_outside_its_wedge(self, lesson, J1, J2, loop):
        assert lesson["branches"].set(J1=J1, J2=J2)["feasible"] is not bool(loop)
        assert green(lesson["branches"].axes[0]) == ({"r2", "r3"} if loop else set())

    def test_the_landscape(self, lesson):
        explorer = lesson["landscape"]
        explorer.set(lambdas=LAMBDAS)
        left, right = explorer.axes
        assert region(left) == TRIANGLES and len(marked(left, "trees")) == 5
        assert marked(left, "point")[0] == pytest.approx([CURRENTS["r4"], CURRENTS["r7"]])
        weights = {r: float(value) for r, value in written(right, "weight").items()}
        assert weights == pytest.approx(CURRENTS | {"r2": 0.2, "r3": 0.3}, abs=5e-4)

        explorer.set(J2=0.3, J3=-0.1)
        assert marked(explorer.axes[0], "point")[0] == pytest.approx(eq_F4(4, 3, 2, 5, 0.3, -0.1))
        explorer.set(J2=0, J3=0)
        assert region(explorer.axes[0]) == {frozenset({(0, 0)})}

    def test_each_point_gets_its_proof(self, lesson):
        explorer = lesson["verdict"]
        assert not explorer.set(J4=-0.25, J7=0.06)["feasible"]
        assert green(explorer.axes[1]) == {"r5", "r7"}
        lam = explorer.set(J4=-0.1, J7=-0.1)["one choice of λ's"]
        assert eq_F4(*lam[["r4", "r5", "r6", "r7"]], 0.2, 0.3) == pytest.approx([-0.1, -0.1])
        assert not green(explorer.axes[1])

    def test_the_trees_vote_by_the_products_of_their_lambdas(self, lesson):
        result = lesson["vote"].set(lambdas=LAMBDAS)
        left, right = lesson["vote"].axes
        heights = dict(zip((label.get_text() for label in right.get_xticklabels()), bars(right)))
        products = {"145": 12, "146": 8, "147": 20, "156": 6, "167": 10}
        assert heights == pytest.approx({tree: n / 56 for tree, n in products.items()})
        assert marked(left, "point")[0] == pytest.approx([CURRENTS["r4"], CURRENTS["r7"]])
        least = sum(J**2 / LAMBDAS.get(r, 1) for r, J in CURRENTS.items())
        assert result["at the best tree"] > result["least dissipation"] == pytest.approx(least)

    def test_wrong_answers_are_told_why(self, lesson):
        assert lesson["steer"].check({"r4": 0.45 / 3, "r5": 0.05, "r6": 0.05 / 4, "r7": 0.1})
        assert "J₄ = -0.260" in lesson["steer"].check({"r4": 1}).message
        assert lesson["one_way"].check([1, 0])
        assert "backwards" in lesson["one_way"].check([0.3, 0.01]).message
        assert "nothing" in lesson["one_way"].check([0, 0]).message
        assert "add up" in lesson["nonlinear_rates"].check(LAMBDAS).message
        hotter = {r: CURRENTS[r] / np.expm1(20 * CURRENTS[r] / lam) for r, lam in LAMBDAS.items()}
        assert lesson["nonlinear_rates"].check(hotter)
