import numpy as np
import pytest

from crnlab import draw
from tests.lessons.harness import LessonChecks, colors, curves

# The graph of Fig. 3 with λ = 1, ..., 6, computed independently with SymPy.
L_Q = [[1, 0, 0, 0], [0, 13, 11, -6], [0, 11, 14, -6], [0, -6, -6, 10]]
L_P = [[31 / 30, -5 / 6], [-5 / 6, 5 / 4]]
SHARED = [1.62223532, 11.0444313]


def pins(ax):
    """Where the pins of L_Q, the pins of L_P and the diamonds stand."""
    hanging, standing, shared = (curves(ax, name)[0][0] for name in ("Q", "P", "shared"))
    return hanging[::3], standing[::3], shared


def assert_locked(ax, ones):
    hanging, standing, shared = pins(ax)
    assert len(standing) == 2
    assert hanging == pytest.approx([1] * ones + list(standing))
    assert shared == pytest.approx(standing)


def assert_in_view(ax):
    low, high = ax.get_xlim()
    assert all(low < value < high for value in np.concatenate(pins(ax)))


class TestLesson(LessonChecks):
    number = "10"

    def test_the_spectral_symmetry_figure(self, lesson):
        _, before, after, _, hyper_before, hyper_after = lesson.figures["spectral-symmetry"].axes
        hanging, standing, shared = pins(before)
        assert hanging == pytest.approx(np.linalg.eigvalsh(L_Q))
        assert standing == pytest.approx(np.linalg.eigvalsh(L_P))
        assert not len(shared) and not len(pins(hyper_before)[2])
        assert pins(after)[2] == pytest.approx(SHARED)
        assert_locked(after, ones=2)
        # T has the columns (-1/2, -1/2, 0) and (1, 0, 1), so T̂ᵀT̂ has trace 49/6, determinant 5.
        assert_locked(hyper_after, ones=1)
        assert pins(hyper_after)[2] == pytest.approx([1 + 2 / 3, 1 + 15 / 2])
        for ax in (before, after, hyper_before, hyper_after):
            assert_in_view(ax)

    def test_the_error_of_the_linear_relaxation_is_proportional_to_the_kick(self, lesson):
        explorer, errors = lesson["relaxation"], []
        for s in (0.01, 0.02, 1.5):
            errors.append(explorer.set(s=s)["largest error in δz/s"])
        assert errors[1] / errors[0] == pytest.approx(2, rel=0.02)
        (_, linear), (_, exact) = curves(explorer.axes[0], "z3")
        assert linear[0] == pytest.approx(2.35739553 - 1, abs=0.005)
        assert (linear - exact).max() == pytest.approx(errors[2]) and errors[2] > 0.4

    def test_faster_reactions_jitter_more_but_spread_no_further(self, lesson):
        slow, fast = (lesson["shaken"](speed).to_numpy() for speed in (1, 10))
        assert np.diff(fast, axis=0).var() / np.diff(slow, axis=0).var() == pytest.approx(10, 0.1)
        assert fast[-1].std() == pytest.approx(slow[-1].std(), rel=0.1)

    def test_the_driven_triangle_against_its_closed_form(self, lesson):
        result = lesson["push"].set(a=0.5)
        for chord, slope in [("r3", -1 / 8), ("ex_B", -3 / 8)]:
            (a, linear), (_, true) = curves(lesson["push"].axes[1], chord)
            assert linear == pytest.approx(slope * a, abs=1e-9)
            assert true == pytest.approx(slope * np.expm1(a), abs=1e-8)
            assert result["true"][chord] == pytest.approx(slope * np.expm1(0.5))

    @pytest.mark.parametrize("values", [(10, 0.1, 0.1, 0.1, 10, 10), (0.1, 10, 10, 10, 0.1, 0.1)])
    def test_the_pins_stay_locked_and_in_view(self, lesson, values):
        explorer = lesson["spectra"]
        explorer.set(lambdas=dict(zip(lesson["lambdas"], values)))
        assert_locked(explorer.axes[1], ones=2)
        for ax in explorer.axes:
            assert_in_view(ax)

    def test_cochords_move_the_shared_spectrum_but_not_the_relaxation_rates(self, lesson):
        explorer = lesson["bookkeeping"]
        first, last = explorer.set(choice=1), explorer.set(choice=8)
        blue = {r for r, color in colors(explorer.axes[0]).items() if color == draw.BLUE}
        assert blue == {"r3", "r4", "r5"}
        assert_locked(explorer.axes[2], ones=1)
        assert first["rescaled L_P"][-1] > 1.5 * last["rescaled L_P"][-1]
        S = lesson["S"].to_numpy()
        rates = np.linalg.eigvalsh(S * [2, 4, 6, 8, 10] @ S.T)[2:]
        assert first["relaxation rates"] == pytest.approx(rates)
        assert last["relaxation rates"] == pytest.approx(rates)

    def test_wrong_answers_are_told_why(self, lesson):
        assert lesson["easy_side"].check((7, 1, 1))
        assert "each cycle" in lesson["easy_side"].check([1, 7]).message
        assert "factor of 2" in lesson["easy_side"].check([1, 1, 14]).message
        for mode in np.linalg.eig(lesson["B"]).eigenvectors.T:
            assert lesson["pure_kick"].check(list(-mode.round(3)))
        assert "mixture" in lesson["pure_kick"].check([0, 0, 1]).message
        assert lesson["best_tree"].check(["r5", "r6", "r2", "r1"])
        assert "another gives less" in lesson["best_tree"].check(["r1", "r2", "r3", "r4"]).message
