from itertools import product

import numpy as np

from crnlab import draw
from tests.lessons.harness import LessonChecks, banded, colors, dotted, written

TREE = {"r1", "r2", "r3", "r4"}
CYCLE_5 = {"r2": 1, "r3": 1, "r5": 1}
CYCLE_6 = {"r2": -1, "r3": -1, "r4": 1, "r6": 1}
COCYCLE_2 = {"r2": 1, "r5": -1, "r6": 1}


def painted(ax, color):
    return {r for r, each in colors(ax).items() if each == color}


def table(ax):
    entries = written(ax, "entry")
    rows, columns = (sorted({at[i] for at in entries}) for i in (0, 1))
    return np.array([[int(entries[row, column]) for column in columns] for row in rows])


class TestLesson(LessonChecks):
    number = "02"

    def test_fig_4(self, lesson):
        a, b, c, d, e, f = lesson.figures["fig04"].axes
        assert painted(a, draw.GREY) == TREE | {"r5", "r6"}
        assert painted(b, draw.BLUE) == painted(c, draw.BLUE) == TREE
        assert dotted(b) == painted(c, draw.RED) == {"r5", "r6"}
        assert written(d, "weight") == CYCLE_5
        assert dotted(e) == set(COCYCLE_2)
        assert banded(e) == {"X1", "X2", "X3", "X4", "X5"}
        assert (written(f, "weight"), banded(f)) == (COCYCLE_2, {"X3", "X4"})

    def test_the_slider_visits_every_tree(self, lesson):
        seen = set()
        for tree in range(1, 9):
            lesson["pruning"].set(tree=tree)
            left, right = lesson["pruning"].axes
            assert dotted(left) == painted(right, draw.RED)
            seen.add(frozenset(dotted(left)))
        # Three paths join X2 to X4, and a tree breaks two of them.
        upper, middle, lower = ["r2", "r3"], ["r5"], ["r4", "r6"]
        pairs = [*product(upper, middle), *product(upper, lower), *product(middle, lower)]
        assert seen == set(map(frozenset, pairs))

    def test_a_restored_chord_closes_its_cycle(self, lesson):
        lesson["restoring"].set(tree=1, which=2)
        left, right = lesson["restoring"].axes
        assert (painted(left, draw.RED), dotted(left)) == ({"r6"}, {"r5"})
        assert written(right, "weight") == CYCLE_6

    def test_a_cut_shows_its_island_and_cocycle(self, lesson):
        for tree, which, island, cocycle in [
            (1, 1, {"X2", "X3", "X4", "X5"}, {"r1": 1}),
            (1, 2, {"X3", "X4"}, COCYCLE_2),
            (8, 4, {"X1", "X2", "X3", "X4"}, {"r4": -1, "r6": 1}),
        ]:
            lesson["cutting"].set(tree=tree, which=which)
            left, right = lesson["cutting"].axes
            assert banded(left) == banded(right) == island
            assert written(right, "weight") == cocycle

    def test_a_column_of_T_is_a_cycle_and_a_row_a_cocycle(self, lesson):
        shared, dot = lesson["duality"].set(tree=1, column=2, row=2).values()
        left, middle, right = lesson["duality"].axes
        assert table(middle).tolist() == [[0, 0], [-1, 1], [-1, 1], [0, -1]]
        assert (written(left, "weight"), written(right, "weight")) == (CYCLE_6, COCYCLE_2)
        assert (shared, dot) == ({"r2": -1, "r6": 1}, 0)

    def test_the_basis_has_the_determinant_that_counts_the_trees(self, lesson):
        basis, products = table(lesson["left"]), table(lesson["right"])
        assert round(np.linalg.det(basis)) == 8
        assert (products == basis.T @ basis).all() and not products[:4, 4:].any()

    def test_wrong_answers_are_told_why(self, lesson):
        trees = lesson["short_cycles"].check
        assert trees(["r6", "r5", "r3", "r1"])
        assert "has 4 edges" in trees(sorted(TREE)).message
        assert "is a cycle" in trees(["r1", "r2", "r3", "r5"]).message
        assert "r4 is -2" in lesson["unseen"].check({"r2": 1, "r4": -1, "r5": 1}).message
        assert "into X2" in lesson["any_shore"].check({"r1": -1, "r2": 1, "r4": 1}).message
        assert "six faces" in lesson["cube"].check(6).message
