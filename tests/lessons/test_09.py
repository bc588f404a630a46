import numpy as np
import pytest
from scipy.special import gammaln, logsumexp

from tests.lessons.harness import LessonChecks, bars, curves, written


class TestLesson(LessonChecks):
    number = "09"

    def test_histories_close_in_on_the_rate_equation(self, lesson):
        explorer, scatter, noise = lesson["histories"], [], []
        for volume in (10, 1000):
            noise.append(explorer.set(volume=volume)["r.m.s. noise"])
            (_, smooth), *paths = curves(explorer.axes[0], "X2")
            x = np.array([path for _, path in paths])
            assert len(x) == 3 and volume * x == pytest.approx((volume * x).round())
            scatter.append(np.sqrt(((x - smooth) ** 2).mean()))
        assert 5 < scatter[0] / scatter[1] < 20 and 7 < noise[0] / noise[1] < 14

    def test_the_eight_statements_hold_or_fail_together(self, lesson):
        explorer = lesson["together"]
        assert len(explorer.set(drive=0)["statements that hold"]) == 8
        assert bars(explorer.axes[1]) == pytest.approx([0] * 8, abs=1e-7)
        for a in (-0.1, 1):
            assert explorer.set(drive=a)["statements that hold"] == []
            heights = bars(explorer.axes[1])
            assert heights[:3] == pytest.approx([abs(a) / 2] * 3) and min(heights) > 0.005
        J = written(explorer.axes[0], "weight")
        assert J["r1"] == J["r2"] == pytest.approx(J["r4"] / 2, abs=0.01) and J["r4"] > 0

    @pytest.mark.parametrize("a", [-2, 0, 2.6])
    def test_schlogls_law_is_the_product_of_births_over_deaths(self, lesson, a):
        result = lesson["poisson_law"].set(drive=a)
        ((n, shown),) = curves(lesson["poisson_law"].axes[0], "exact")
        births = 20 + np.exp(a / 2) * n * (n - 1) / 20
        deaths = np.exp(a / 2) * n + n * (n - 1) * (n - 2) / 400
        law = np.cumprod([1, *(births[:-1] / deaths[1:])])
        assert shown == pytest.approx(law / law.sum(), abs=1e-10)
        assert np.sign(round(result["variance / mean"] - 1, 6)) == np.sign(a)
        assert (result["net share of the traffic, reaction by reaction"] == 0) == (a == 0)
        assert result["and from state to state"] == 0

    def test_the_quasipotential_and_the_entropy_of_a_jump(self, lesson):
        explorer, volume = lesson["quasipotential"], 80
        explorer.set(volume=volume)
        left, right = explorer.axes
        ((x, Phi),), ((_, Sigma),) = curves(left, "exact"), curves(right, "exact")
        A, B = volume * x, volume * (3 - x) / 2
        logs = (A + B) * np.log(volume) - gammaln(A + 1) - gammaln(B + 1)
        assert Phi == pytest.approx((logsumexp(logs) - logs) / volume)
        assert Sigma == pytest.approx(np.log((A * (A - 1) / volume / (B + 1))[:-1]))
        ((grid, phi),) = curves(left, "limit")
        assert np.interp(grid, x[::-1], Phi[::-1]) == pytest.approx(phi, abs=0.035)
        assert np.interp(1, grid, phi) == pytest.approx(0, abs=1e-9)

    def test_only_the_noise_with_the_factor_two_fits(self, lesson):
        right, printed, exact = (line.get_ydata() for line in lesson["coins"].lines)
        assert right == pytest.approx(exact, abs=0.01)
        assert printed.max() / exact.max() == pytest.approx(2**0.5, rel=0.01)

    def test_wrong_answers_are_told_why(self, lesson):
        assert lesson["four_monomers"].check(12 / 25)
        assert "too low" in lesson["four_monomers"].check(1 / 3).message
        assert lesson["made_to_order"].check([50, 20, 0.25, 0.1])
        assert "affinity" in lesson["made_to_order"].check([2.5, 1, 1, 1]).message
        assert "mean is too low" in lesson["made_to_order"].check([1, 1, 1, 1]).message
        assert "factor of 2" in lesson["quiet_vessel"].check(4000).message
        assert "too high" in lesson["quiet_vessel"].check(10_000).message
