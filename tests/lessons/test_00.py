import re

import numpy as np
import pytest

from crnlab.course.lessons import lessons
from crnlab.course.running import read
from tests.lessons.harness import LessonChecks, curves, written


class TestLesson(LessonChecks):
    number = "00"
    explorers, exercises = 1, 1

    @pytest.mark.parametrize("push", [-3, 0, 2])
    def test_the_tide_dies_and_only_a_push_keeps_the_loops_turning(self, lesson, push):
        # Reaction 5 returns by two paths of two unit edges, so J = x₄ - x₂ = k⁺x₂ - k⁻x₄.
        ratio = (1 + np.exp(push / 2)) / (1 + np.exp(-push / 2))
        J = (ratio - 1) * 10 / (3 + 2 * ratio)
        lesson["tides"].set(t=100, push=push)
        left, right = lesson["tides"].axes
        drawn = {r: float(weight) for r, weight in written(left, "weight").items()}
        expected = dict.fromkeys(["r2", "r3", "r4", "r6"], J / 2) | {"r1": 0, "r5": J}
        assert drawn == pytest.approx(expected, abs=0.006)
        assert curves(right, "r5")[0][1][-1] == pytest.approx(J, abs=1e-6)
        assert curves(right, "r1")[0][1][[0, -1]] == pytest.approx([-9.98, 0], abs=0.01)

    def test_the_curves_stop_at_the_present(self, lesson):
        lesson["tides"].set(t=0.1)
        assert curves(lesson["tides"].axes[1], "r5")[0][0][-1] == pytest.approx(0.1)

    def test_the_dimer_reaches_its_equilibrium(self, lesson):
        lesson["dimer"].set(k=10)
        ends = [curves(lesson["dimer"].axes[0], x)[0][1][-1] for x in "AB"]
        assert ends == pytest.approx([0.2, 0.4])

    def test_the_table_gives_every_lesson_its_title_and_its_figures(self, lesson):
        text = "\n".join(cell.source for cell in lesson.cells)
        rows = re.findall(r"^\| \[(.+)\]\((.+)\) \|(.*)\|$", text, re.M)
        for (title, link, figures), path in zip(rows, lessons(), strict=True):
            cells = read(path).cells
            assert link == path.name
            assert cells[0].source.splitlines()[0] == f"# {title[:2]} · {title[3:]}"
            named = " ".join(cell.metadata.get("crnlab", {}).get("figure", "") for cell in cells)
            assert set(re.findall(r"\d+", figures)) == set(re.findall(r"fig0?(\d+)", named))

    def test_any_loop_passes_and_anything_else_is_told_why(self, lesson):
        check = lesson["find_a_loop"].check
        assert check(["r4", "r5", "r6"]) and check(["r2", "r3", "r4", "r6"])
        assert "loose end at X1" in check(["r1", "r2", "r3", "r5"]).message
        assert "more than one" in check(["r2", "r3", "r4", "r5", "r6"]).message
