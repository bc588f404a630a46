import pytest

from tests.lessons.harness import LessonChecks, banded, bars, curves, dotted, ringed, written

SPECIES = ["X1", "X2", "X3", "X4", "X5"]
ROUTES = {"X2": ["r1"], "X3": ["r1", "r2"], "X4": ["r1", "r2", "r3"], "X5": ["r1", "r4"]}
G_T = {
    (x, column): int(column == "X1" or column in ROUTES.get(x, []))
    for x in SPECIES
    for column in ["X1", "r1", "r2", "r3", "r4"]
}


def gaps(explorer):
    return [-curves(explorer.axes[1], chord)[0][1][-1] for chord in ("r5", "r6")]


class TestLesson(LessonChecks):
    number = "03"

    def test_fig_5(self, lesson):
        a, b, c, d = lesson.figures["fig05"].axes
        assert ringed(a) == {"X1"}
        assert written(b, "entry") == {(row, x): entry for (x, row), entry in G_T.items()}
        assert written(c, "entry") == G_T
        assert banded(d) == {"X3", "X4"} and written(d, "height") == {"X3": 1, "X4": 1}
        assert written(d, "weight") == {"r2": 1, "r5": -1, "r6": 1}
        assert dotted(d) == {"r1", "r3", "r4"}

    def test_fig_7(self, lesson):
        matrix, _, *panels = lesson.figures["fig07"].axes
        assert written(matrix, "entry") == G_T
        for ax, (x, route) in zip(panels, ROUTES.items(), strict=True):
            assert written(ax, "height") == {x: 1}
            assert written(ax, "weight") == dict.fromkeys(route, 1)

    def test_forces_are_drops_whatever_the_sea_level(self, lesson):
        explorer = lesson["gradient"]
        assert set(explorer.set(height_4=-2, shift=2).values()) == {0}
        assert bars(explorer.axes[0]) == [2, 3, 5, 0, 4]
        drops = {"r1": 1, "r2": 2, "r3": -5, "r4": 1, "r5": 3, "r6": -4}
        assert written(explorer.axes[1], "weight") == drops

    @pytest.mark.parametrize("root, tree", [(1, 8), (3, 4), (4, 6)])
    def test_the_root_shifts_the_potential_and_the_tree_does_nothing(self, lesson, root, tree):
        explorer, heights = lesson["integral"], [0, 1, 3, 4, 2]
        assert explorer.set(root=root, tree=tree)["gives back all six forces"]
        assert bars(explorer.axes[1]) == [height - heights[root - 1] for height in heights]
        assert ringed(explorer.axes[0]) == {f"X{root}"}

    def test_the_trees_are_numbered_as_in_lesson_02(self, lesson):
        lesson["integral"].set(tree=8)
        assert dotted(lesson["integral"].axes[0]) == {"r2", "r4"}

    def test_a_gap_is_a_circulation_and_forbids_the_potential(self, lesson):
        explorer = lesson["failure"]
        assert "cycle of r5" in explorer.set()["refused"] and gaps(explorer) == [2, 0]
        assert "cycle of r6" in explorer.set(F={"r2": 0})["refused"] and gaps(explorer) == [0, 2]
        result = explorer.set(F={"r6": 0, "r1": -4})
        assert result["potential"] == dict(zip(SPECIES, [0, -4, -4, -3, -3]))
        assert gaps(explorer) == [0, 0]

    def test_wrong_answers_are_told_why(self, lesson):
        assert lesson["survey"].check(dict(zip(SPECIES, [1, 3, 1, 0, 4])))
        assert "Along r1" in lesson["survey"].check({"X2": -2, "X4": 1, "X5": -3}).message
        assert lesson["repair"].check({"r2": -2})
        assert "cycle of r6" in lesson["repair"].check({"r5": -5}).message
        assert "exactly one" in lesson["repair"].check({"r5": -5, "r6": 3}).message
        assert "upside down" in lesson["constant"].check(1 / 3).message
