import numpy as np
import pytest

from tests.lessons.harness import LessonChecks, curves, dotted

# z₁, z₂, z₃ at t = 1, 100 and 1000, from an independent SciPy integration.
TIMES = [1, 100, 1000]
SLOW_3 = [
    [-3.2436763, -1.17430706, -1.00393644],
    [-3.42668375, -1.21009181, -1.32565533],
    [-3.90593499, -1.31676094, -2.14511536],
]
SLOW_2_AT_1 = [-3.7989154, -1.23925384, -2.01222615]
PLATEAU = [-3.24166905, -1.17391101, -1.0]
FINAL = [-4.03553819, -1.35022806, -2.35739553]


def darkest(ax, times):
    """The last curve drawn for each island, read at `times`."""
    lines = [curves(ax, name)[-1] for name in ("z1", "z2", "z3")]
    return np.array([np.interp(np.log(times), np.log(t), z) for t, z in lines]).T


def dashed(ax):
    return [line.get_ydata()[0] for line in ax.lines if line.get_linestyle() == "--"]


class TestLesson(LessonChecks):
    number = "06"

    def test_fig_9b_and_c(self, lesson):
        b, c = lesson.figures["fig09bc"].axes
        assert len(curves(b, "z3")) == len(curves(c, "z3")) == 3
        assert darkest(b, [1])[0] == pytest.approx(SLOW_2_AT_1, abs=2e-3)
        assert darkest(c, TIMES) == pytest.approx(np.array(SLOW_3), abs=2e-3)
        assert dashed(b) == pytest.approx(FINAL)
        assert dashed(c) == pytest.approx(PLATEAU)

    def test_only_the_bridge_delays_equilibrium(self, lesson):
        explorer = lesson["inhibitor"]
        result = explorer.set(eps=1e-3, target="r3")
        assert 1 / result["slowest relaxation time"] == pytest.approx(0.00108062066)
        for target in ("r1", "r2", "r4"):
            assert explorer.set(eps=1e-4, target=target)["slowest relaxation time"] < 10
            assert dotted(explorer.axes[0]) == {target}

    @pytest.mark.parametrize("k", [{"r1": 0.5}, {"r2": 15}, {"r3": 0.1}])
    def test_the_curves_ride_on_the_predicted_plateau(self, lesson, k):
        result = lesson["plateau"].set(eps=1e-4, k=k)
        seen = darkest(lesson["plateau"].axes[0], [result["predicted length τ"] / 200])[0]
        assert seen == pytest.approx(result["predicted heights z₁, z₂, z₃"], abs=0.02)

    def test_a_fast_detour_costs_only_a_factor_of_three(self, lesson):
        before, after = lesson["detour"].set(k3=1).values()
        assert (before, after) == pytest.approx((1 / 3, 1), rel=1e-3)

    def test_wrong_answers_are_told_why(self, lesson):
        assert lesson["two_inhibitors"].check(["r4", "r2"])
        assert "detour" in lesson["two_inhibitors"].check(["r1", "r4"]).message
        assert "too low" in lesson["plateau_height"].check(0.5).message
        assert "Too weak" in lesson["dose"].check(1e-3).message
        assert "Too strong" in lesson["dose"].check(1e-5).message
