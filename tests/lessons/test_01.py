import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import brentq
from scipy.special import i0

from crnlab import draw
from tests.lessons.harness import LessonChecks, banded, bars, colors, curves, written

CYCLE = {"r1": 1, "r2": 2, "r3": 1, "r4": 2}
EDGES = {"r1": (2, 1), "r2": (3, 2), "r3": (4, 3), "r4": (5, 2), "r5": (2, 4), "r6": (4, 5)}


def entries(ax):
    return {at: value for at, value in written(ax, "entry").items() if value}


def hopping_ring(f, barrier, n=400):
    """The steady density and current of a walker on n sites, from its master equation."""
    x = np.arange(n) / n
    V = barrier * (1 + np.cos(2 * np.pi * x)) / 2
    drop = V - np.roll(V, -1) + f / n
    on, back = n**2 * np.exp(drop / 2), n**2 * np.exp(-drop / 2)
    W = np.roll(np.diag(on), 1, axis=0) + np.roll(np.diag(back), 1, axis=1)
    p = null_space(W - np.diag(W.sum(axis=0)))[:, 0]
    p /= p.sum()
    return x, n * p, on[0] * p[0] - back[0] * p[1]


class TestLesson(LessonChecks):
    number = "01"

    def test_fig_1(self, lesson):
        a, first, second, c = lesson.figures["fig01"].axes
        assert colors(a) == {"r1": draw.PURPLE, "r2": draw.ORANGE}
        assert (banded(first), banded(second)) == ({"X1", "X2", "X3"}, {"X1", "X3"})
        columns = {"r1": {"X1": -1, "X2": -1, "X3": 1}, "r2": {"X1": 1, "X3": -2}}
        assert entries(c) == {(x, r): n for r in columns for x, n in columns[r].items()}

    def test_fig_3(self, lesson):
        a, b, c = lesson.figures["fig03"].axes
        assert entries(a) == {
            (f"X{i}", r): sign for r, ends in EDGES.items() for i, sign in zip(ends, (-1, 1))
        }
        assert colors(b) == {"r2": draw.BLUE}
        assert colors(c) == dict.fromkeys(EDGES, draw.GREY) | colors(b)

    def test_the_level_ring_is_at_equilibrium(self, lesson):
        (J,) = lesson["ring"].set(f=0, barrier=6).values()
        ((x, p),) = curves(lesson["ring"].axes[1], "p")
        assert J == 0
        assert p == pytest.approx(np.exp(-3 * np.cos(2 * np.pi * x)) / i0(3))

    @pytest.mark.parametrize(("f", "barrier"), [(4, 4), (-6, 8)])
    def test_the_tilted_ring_agrees_with_a_random_walk(self, lesson, f, barrier):
        sites, density, current = hopping_ring(f, barrier)
        (found,) = lesson["ring"].set(f=f, barrier=barrier).values()
        ((x, p),) = curves(lesson["ring"].axes[1], "p")
        assert found == pytest.approx(current, rel=2e-3)
        assert p == pytest.approx(np.interp(x, sites, density), rel=5e-3)

    def test_only_the_cycle_restores_the_counts(self, lesson):
        fire = lesson["fire"]
        assert not fire.set(n={"r1": 1, "r2": 0, "r3": 2, "r4": 3})["a cycle"]
        assert bars(fire.axes[1]) == [7, 12, 7, 9]
        assert fire.set(n=CYCLE)["a cycle"]
        assert bars(fire.axes[1]) == [8] * 4
        assert written(fire.axes[0], "weight") == CYCLE
        assert set(colors(fire.axes[0]).values()) == {draw.GREEN}

    @pytest.mark.parametrize("k", [0, 1, 4])
    def test_the_steady_current_is_the_cycle(self, lesson, k):
        # Reactions 1, 2 and 4 give each concentration in terms of J = J₃, and reaction 3 closes it.
        J = brentq(lambda J: (k - J) * (1 - J) ** 2 - ((1 + J) * (1 + 2 * J)) ** 2 - J, -0.5, 1)
        lesson["feeding"].set(supply=k)
        left, right = lesson["feeding"].axes
        drawn = {r: float(weight) for r, weight in written(right, "weight").items()}
        assert drawn == pytest.approx({r: n * J for r, n in CYCLE.items()}, abs=6e-4)
        ends = [curves(left, x)[0][1][-1] for x in ("Gly", "Pyr", "ADP", "ATP")]
        assert ends == pytest.approx([k - J, 1 + 2 * J, 1 - J, 1 + J], abs=0.02)

    def test_other_valid_answers_pass(self, lesson):
        assert lesson["find_the_cycle"].check({"r1": -1, "r2": -1 / 3, "r3": 1 / 3, "r4": -1 / 3})
        assert lesson["find_the_law"].check({"X1": -1, "X2": 0.5, "X3": -0.5})
        assert lesson["force_and_flow"].check({"A": 2, "B": 2, "C": 2})
        assert lesson["same_column"].check("A + B <=> 2 B")

    def test_wrong_answers_are_told_why(self, lesson):
        assert "change the counts by 3 A" in lesson["find_the_cycle"].check({"r1": 3}).message
        assert "firing of r2" in lesson["find_the_law"].check({"X1": 1, "X3": 1}).message
        verdict = lesson["force_and_flow"].check({"A": 1, "B": 2, "C": 1})
        assert "affinity is right, but the current is too small" in verdict.message
        assert "same reaction" in lesson["same_column"].check("A <=> B").message
        assert "not B - A" in lesson["same_column"].check("2 A <=> 2 B").message
