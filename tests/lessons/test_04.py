import numpy as np
import pytest

from crnlab import draw
from tests.lessons.harness import LessonChecks, bars, colors, ringed, written

ROOTS_FIRST = ["X1", "X5", "X2", "X3", "X4"]
REACTIONS = ["r1", "r2", "r3", "r4"]
S = np.array([[-2, 0, 1, 1], [0, -2, 0, 1], [1, -1, -1, 0], [0, 2, -1, -1], [0, 0, 1, 0]])
G = [
    [1, 0, 2, 1, 2],
    [0, 1, 0, 1, 1],
    [0, 0, -1, -1 / 2, -3 / 2],
    [0, 0, 0, -1 / 2, -1 / 2],
    [0, 0, 0, 0, -1],
]
ROUTES = {
    "X2": {"r1": -1},
    "X3": {"r1": -1 / 2, "r2": -1 / 2},
    "X4": {"r1": -3 / 2, "r2": -1 / 2, "r3": -1},
}


def entries(ax, columns):
    found = written(ax, "entry")
    return np.array([[found[x, column] for column in columns] for x in ROOTS_FIRST], float)


class TestLesson(LessonChecks):
    number = "04"

    def test_fig_6(self, lesson):
        a, b, c, d = lesson.figures["fig06"].axes
        assert a.texts[1].get_text().endswith("X₂ + 2 X₅ ⇌ 2 X₃")
        assert (entries(b, REACTIONS) == S).all()
        assert colors(c) == dict(zip(REACTIONS, [draw.BLUE] * 3 + [draw.RED]))
        assert written(d, "weight") == {"r1": 1 / 2, "r2": 1 / 2, "r4": 1}

    def test_fig_8(self, lesson):
        matrix, *panels = lesson.figures["fig08"].axes
        assert entries(matrix, ["X1", "X5", "r1", "r2", "r3"]).T.tolist() == G
        for ax, (x, route) in zip(panels, ROUTES.items(), strict=True):
            assert written(ax, "weight") == route and written(ax, "height") == {x: 1}
            assert ringed(ax) == {"X1", "X5"} and "r4" not in colors(ax)

    def test_only_half_firings_close_the_cycle(self, lesson):
        explorer = lesson["undo"]
        assert not explorer.set(fired={"r1": 1, "r2": 1})["a cycle"]
        assert bars(explorer.axes[1]) == [-1, 0, 1, 0, -1]
        assert explorer.set(fired={"r1": 0.5, "r2": 0.5})["a cycle"]
        assert bars(explorer.axes[1]) == [0] * 5

    def test_the_right_half_records_the_reduction(self, lesson):
        explorer = lesson["reduction"]
        for step in (0, 5, len(lesson["steps"]) - 1):
            explorer.set(step=step)
            left = entries(explorer.axes[0], REACTIONS)
            right = entries(explorer.axes[1], ROOTS_FIRST)
            assert (left == -right @ S).all()
        assert right.tolist() == G
        assert left[:, 3].tolist() == [0, 0, -1 / 2, -1 / 2, 0]

    @pytest.mark.parametrize(
        "start, twelfths, charge",
        [
            ("X4", 8, [-1, 1, 1.5, 0, 0]),
            ("X4", 12, [2, 1, 0, 0, 0]),
            ("X3", 12, [1, 1, 0, 0, 0]),
            ("X2", 6, [1, 0, 0.5, 0, 0]),
        ],
    )
    def test_the_charge_reaches_the_roots(self, lesson, start, twelfths, charge):
        lesson["escape"].set(start=start, twelfths=twelfths)
        assert bars(lesson["escape"].axes[1]) == charge

    def test_only_monomer_and_dimer_cannot_be_the_roots(self, lesson):
        results = [lesson["rooted"].set(number=n) for n in range(1, 11)]
        assert [result["area"] for result in results] == [0, 1, 1, 1, 2, 2, 2, 1, 1, 2]
        assert [result["roots"] for result in results if "refused" in result] == [("X1", "X2")]

    def test_wrong_answers_are_told_why(self, lesson):
        cycle, route, trap = lesson["second_cycle"], lesson["way_out"], lesson["trap"]
        assert cycle.check({"r2": -1 / 2, "r3": 1 / 2, "r4": -1, "r5": -1 / 2})
        assert "reaction 1" in cycle.check({"r1": -1, "r3": -1, "r5": 1}).message
        assert "net change" in cycle.check({"r2": 1, "r3": -1, "r4": 1, "r5": 1}).message
        assert "X1 is not a root" in route.check(ROUTES["X4"]).message
        assert trap.check("2 A + C <=> B + C")
        assert "can escape" in trap.check("A + B <=> C").message
