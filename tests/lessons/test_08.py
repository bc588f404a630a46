import numpy as np
import pytest
from matplotlib.colors import to_hex

from crnlab import draw
from tests.lessons.harness import LessonChecks, bars, colors, curves, written

INTERNAL = {"r1", "r2", "r3", "r4", "r5"}


def faces(ax):
    return sorted((to_hex(p.get_facecolor()).upper(), len(p.get_xy()) - 1) for p in ax.patches)


class TestLesson(LessonChecks):
    number = "08"
    explorers, exercises = 4, 4

    def test_fig_10_has_a_mixed_vessel_and_pure_reservoirs(self, lesson):
        (ax,) = lesson.figures["fig10"].axes
        vessel, *reservoirs = ({*map(to_hex, dots.get_facecolor())} for dots in ax.collections)
        assert [len(kinds) for kinds in reservoirs] == [1, 1, 1]
        assert vessel == {draw.GREY.lower()}.union(*reservoirs) and len(vessel) == 4
        assert {r"$\gamma^+_1$", r"$\gamma^-_1$", "$Y_1$ at $a_1$"} < {
            text.get_text() for text in ax.texts
        }

    def test_fig_11_gains_a_cycle_with_each_chemostat_after_the_first(self, lesson):
        panels = lesson.figures["fig11"].axes
        assert [len(colors(ax).keys() - INTERNAL) for ax in panels] == [3, 1, 2, 3]
        for emergent, ax in enumerate(panels[1:]):
            assert faces(ax) == [(draw.GREEN, 3)] + emergent * [("#FFD700", 4)]

    def test_one_chemostat_only_chooses_the_equilibrium(self, lesson):
        lesson["reservoir"].set(n=1, a={"Y1": 1.7})
        left, right = lesson["reservoir"].axes
        assert not any(written(left, "weight").values())
        assert bars(right) == pytest.approx([1.7] * 5)

    def test_two_chemostats_obey_ohms_law_in_the_activities(self, lesson):
        result = lesson["reservoir"].set(n=2, rate=2, a={"Y1": 1, "Y2": -1})
        # Every edge conducts 2. In series: ex_Y1, then r2 beside r3 and r5, then r1 and ex_Y2.
        current = (np.e - 1 / np.e) / (1 / 2 + 1 / 3 + 1 / 2 + 1 / 2)
        seen = written(lesson["reservoir"].axes[0], "weight")
        shares = {"ex_Y1": 1, "r2": -2 / 3, "r5": 1 / 3, "r4": 0, "ex_Y2": -1}
        for r, share in shares.items():
            assert float(seen[r]) == pytest.approx(share * current, abs=0.006)
        assert result["cycle affinities"].to_dict() == {"r5": 0, "ex_Y2": -2}
        assert result["entropy production"] == pytest.approx(2 * current, abs=1e-3)

    def test_the_ledger(self, lesson):
        ledger = lesson["ledger"]
        assert written(ledger.axes[0], "height") == {"X3": 1, "X4": 1, "X5": 1}
        assert written(ledger.axes[1], "weight") == {"r1": -1, "ex_X1": -2, "ex_X2": 1}
        assert not any(ledger.set(on={"X2": False, "X5": True}).values())
        result = ledger.set(on={"X1": False, "X5": False, "X3": True})
        assert result["surviving laws"] == [{"X1": 1, "X2": 2, "X4": 1, "X5": -1}]

    def test_the_dimer_stops_on_its_conservation_law(self, lesson):
        explorer = lesson["dimerisation"]
        ((a_A, a_B),) = curves(explorer.axes[1], "stall")
        assert a_B == pytest.approx(2 * a_A)
        # J = (e - 2J)² - (e + J) when both reservoirs have a = 1.
        current = np.roots([4, -4 * np.e - 2, np.e**2 - np.e]).min()
        assert explorer.result["current of r1"] == pytest.approx(current, abs=1e-3)
        assert explorer.set(a={"A": 1, "B": 2})["current of r1"] == 0

    def test_binding_needs_three_chemostats_and_a_replicator_one(self, lesson):
        explorer = lesson["witnesses"]
        assert explorer.set(case="binding: A, C", a=2)["current of r1"] == 0
        assert explorer.set(case="binding: A, B, C")["current of r1"] > 0
        explorer.set(case="replicator: Y", a=-1)
        seen = float(written(explorer.axes[0], "weight")["r1"])
        assert seen == pytest.approx(np.exp(-1 / 2) - np.exp(-1), abs=0.006)

    def test_wrong_answers_are_told_why(self, lesson):
        assert lesson["survivor"].check({"E": 2, "S": -2, "P": -2})
        assert "changed by ex_C" in lesson["survivor"].check({"E": 1, "C": 1}).message
        assert lesson["peace"].check({"X1": -1, "X4": 0, "X5": 2})
        assert "still has" in lesson["peace"].check({"X1": 1, "X4": 3, "X5": 2}).message
        assert "Too low" in lesson["voltmeter"].check(0).message
        assert lesson["rule_of_four"].check("A + B + 2 C <=> D")
        assert "already" in lesson["rule_of_four"].check("A + B <=> C \n C <=> D").message
