import numpy as np
import pytest
from matplotlib.colors import to_rgb

from tests.lessons.harness import (
    LessonChecks,
    banded,
    bars,
    colors,
    curves,
    dotted,
    ringed,
    written,
)

ISLANDS = {
    "r1": {"X2": -1, "X3": -1 / 2, "X4": -3 / 2},
    "r2": {"X3": -1 / 2, "X4": -1 / 2},
    "r3": {"X4": -1},
}
COCYCLES = {"r1": {"r1": 1, "r4": -1 / 2}, "r2": {"r2": 1, "r4": -1 / 2}, "r3": {"r3": 1}}


def curl_and_divergence(ax):
    """The largest of each, by differences between the arrows that are drawn."""
    (arrows,) = (each for each in ax.collections if hasattr(each, "U"))
    x, y = np.unique(arrows.X), np.unique(arrows.Y)
    (u_y, u_x), (v_y, v_x) = (
        np.gradient(part.reshape(len(y), len(x)), y, x) for part in (arrows.U, arrows.V)
    )
    return abs(v_x - u_y).max(), abs(u_x + v_y).max()


class TestLesson(LessonChecks):
    number = "05"

    def test_fig_9a(self, lesson):
        matrix, *panels = lesson.figures["fig09a"].axes
        entries = written(matrix, "entry")
        for ax, (r, island) in zip(panels, ISLANDS.items(), strict=True):
            assert {x: v for (x, column), v in entries.items() if column == r and v} == island
            assert written(ax, "height") == island and banded(ax) == set(island)
            assert written(ax, "weight") == COCYCLES[r] and dotted(ax) == set(COCYCLES[r])

    def test_fig_2(self, lesson):
        a, c, e, b, d, f = lesson.figures["fig02"].axes
        curl, divergence = curl_and_divergence(a)
        assert curl < divergence / 10
        curl, divergence = curl_and_divergence(b)
        assert divergence < curl / 10
        assert banded(c) == {"X3", "X4"} and written(c, "weight") == {"r2": 1, "r5": -1, "r6": 1}
        assert written(d, "weight") == {"r2": 1, "r3": 1, "r5": 1}
        assert written(e, "height") == ISLANDS["r1"] and written(e, "weight") == COCYCLES["r1"]
        assert dotted(e) == {"r2", "r3"}
        assert written(f, "weight") == {"r1": 1 / 2, "r2": 1 / 2, "r4": 1}
        paleness = {r: sum(to_rgb(color)) for r, color in colors(f).items()}
        assert paleness["r1"] == paleness["r2"] > paleness["r4"]

    def test_sculpting_finds_each_island(self, lesson):
        explorer = lesson["sculpt"]
        assert explorer.set()["the island of"] == []
        for r, island in ISLANDS.items():
            assert explorer.set(heights={"X2": 0, "X3": 0} | island)["the island of"] == [r]
            assert bars(explorer.axes[1]) == [COCYCLES[r].get(f"r{n}", 0) for n in range(1, 5)]

    def test_roots_change_the_island_and_cochords_the_cocycle(self, lesson):
        explorer = lesson["choose"]
        explorer.set(roots=1 + lesson["root_sets"].index(("X2", "X4")))
        (ax,) = explorer.axes
        assert ringed(ax) == {"X2", "X4"}
        assert written(ax, "height") == {"X1": 1 / 2, "X3": 1 / 2, "X5": 1 / 2}
        assert written(ax, "weight") == COCYCLES["r1"]
        explorer.set(cochords=1 + lesson["cochord_sets"].index(("r1", "r3", "r4")))
        assert written(explorer.axes[0], "weight") == {"r1": 1, "r2": -1}

    @pytest.mark.parametrize(
        "gone, frozen, laws, whole",
        [
            ("r1 r4", ["z1"], 3, True),
            ("r1", [], 2, True),
            ("r3", ["z3"], 3, False),
            ("r1 r2", [], 3, True),
        ],
    )
    def test_removing_a_cocycle_freezes_its_island(self, lesson, gone, frozen, laws, whole):
        explorer = lesson["cut"]
        result = explorer.set(remove={r: r in gone for r in ("r1", "r2", "r3", "r4")})
        assert list(result.values()) == [frozen, laws, whole]
        z = {name: curves(explorer.axes[1], name)[0][1] for name in ("z1", "z2", "z3")}
        assert [name for name in z if np.allclose(z[name], 0)] == frozen
        assert np.allclose(z["z1"], z["z2"]) == (gone == "r1 r2")
        assert np.abs(list(z.values())).max() < explorer.axes[1].get_ylim()[1]

    def test_wrong_answers_are_told_why(self, lesson):
        assert "wrong sign" in lesson["books"].check(-3).message
        assert lesson["dry_land"].check(["X5", "X4"])
        assert "X2 lies at -1" in lesson["dry_land"].check(["X1", "X5"]).message
        assert "do not serve" in lesson["dry_land"].check(["X1", "X2"]).message
        assert lesson["new_law"].check({"X1": 1, "X3": 1})
        assert "all along" in lesson["new_law"].check({"X3": 1, "X4": 1, "X5": 1}).message
        assert "firing of r3" in lesson["new_law"].check({"X2": 1}).message
