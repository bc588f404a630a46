import numpy as np
import pytest

from tests.lessons.harness import LessonChecks, curves, written

CYCLE = np.array([0.5, 0.5, 0, 1])
EQUILIBRIUM = np.array([0.286319142, 0.327914605, 0.343060589, 2.35739553, 0.299543882])


def weights(ax):
    return np.array([float(w) for _, w in sorted(written(ax, "weight").items())])


def tip(ax, name):
    (arrow,) = (patch for patch in ax.patches if patch.get_gid() == name)
    return arrow.get_xy()[0]


class TestLesson(LessonChecks):
    number = "07"
    explorers = 4

    @pytest.mark.parametrize("t", [0.01, 10])
    def test_every_lap_drops_by_the_drive(self, lesson, t):
        lesson["staircase"].set(drive=1.2, t=t)
        ((_, laps),) = curves(lesson["staircase"].axes[1], "laps")
        assert laps == pytest.approx([0, -1.2, -2.4])

    def test_the_stairs_end_flat_or_all_downhill(self, lesson):
        assert not lesson["staircase"].set(drive=0, t=10)["steps down"].any()
        assert (lesson["staircase"].set(drive=1, t=10)["steps down"] > 0).all()

    def test_the_chemical_potentials(self, lesson):
        standard = -np.log([1, 4, 4, 96, 1])
        assert list(lesson["mu0"]) == pytest.approx(standard)
        assert list(lesson["mu"]) == pytest.approx(standard + np.log(EQUILIBRIUM))

    def test_the_four_pieces_add_up_and_obey_kirchhoff(self, lesson):
        result = lesson["four_pieces"].set(drive=-1.5, t=0.1)
        gradient, circulation, tidal, cyclic = map(weights, lesson["four_pieces"].axes)
        assert gradient + circulation == pytest.approx(list(result["whole force"]), abs=0.02)
        assert tidal + cyclic == pytest.approx(list(result["whole current"]), abs=0.02)
        assert list(circulation) == [0, 0, 0, -1.5]
        assert gradient @ CYCLE == pytest.approx(0, abs=0.02)
        assert cyclic == pytest.approx(result["whole current"]["r4"] * CYCLE, abs=0.01)

    def test_the_tides_die_but_the_gradient_stays(self, lesson):
        lesson["four_pieces"].set(drive=2, t=30)
        gradient, _, tidal, cyclic = map(weights, lesson["four_pieces"].axes)
        assert not tidal.any()
        assert list(gradient > 0) == [True, True, False, False] and cyclic[3] > 0

    def test_the_cyclic_entropy_is_current_times_drive_and_can_be_negative(self, lesson):
        lesson["tides"].set(drive=0.8)
        left, right = lesson["tides"].axes
        ((_, current),) = curves(left, "r4")
        tidal, cyclic, total = (curves(right, name)[0][1] for name in ("tidal", "cyclic", "total"))
        assert cyclic == pytest.approx(0.8 * current)
        assert cyclic[0] < 0 < cyclic[-1] and (total > 0).all()
        assert tidal[-1] == pytest.approx(0, abs=1e-6)

    def test_the_oblique_arrows(self, lesson):
        lesson["oblique"].set(angle=30, cochord="r2")
        left, right = lesson["oblique"].axes
        u = np.array([3**0.5 / 2, 1 / 2])
        assert tip(left, "tidal") == pytest.approx([0, u.sum()], abs=1e-9)
        assert tip(right, "gradient") == pytest.approx([u[1], u[1]])
        assert tip(left, "cyclic") == pytest.approx(u)
        assert tip(right, "circulation") == pytest.approx(u)

    def test_wrong_answers_are_told_why(self, lesson):
        own_currents = {"r1": 1, "r2": 2, "r3": 3, "r4": 4}
        assert "r2 is too low" in lesson["read_the_tides"].check(own_currents).message
        assert lesson["close_the_stairs"].check([4, 1, 7, 3])
        assert "weights" in lesson["close_the_stairs"].check([1, 1, 1, 36]).message
        assert "may equal" in lesson["close_the_stairs"].check([9, 4, 5, 1]).message
        assert lesson["negative_tide"].check({"A": 1, "B": 1, "C": 1.2})
        assert "not negative" in lesson["negative_tide"].check({"A": 2, "B": 1, "C": 1}).message
