import pytest

import crnlab as crn
from crnlab import examples

GEO = crn.Geometry(examples.graph)


@crn.Exercise
def cycles(answer):
    crn.Exercise.basis(answer, GEO.cycles.values(), GEO.network.reactions, "cycle")
    return "Any basis will do."


TOP, BOTTOM = {"r2": 1, "r3": 1, "r5": 1}, {"r4": 1, "r5": 1, "r6": 1}


@pytest.mark.parametrize(
    "answer", [GEO.cycles, [TOP, BOTTOM], (dict.fromkeys(TOP, -1 / 3), GEO.cycles["r6"])]
)
def test_any_basis_is_right(answer):
    assert repr(cycles.check(answer)) == "✓ Right. Any basis will do."


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([TOP], "at least one cycle is missing"),
        ([TOP, TOP], "a combination of those before it"),
        ([TOP, {"r1": 1}], "r1 is not a cycle"),
        ([TOP, {}], "0 is not a cycle"),
        ([{"r7": 1}], "The choices are r1"),
        (TOP, "a list of dicts"),
        ([{"r1": "<b>"}], "&lt;b&gt;"),
    ],
)
def test_a_wrong_answer_is_told_why(answer, words):
    verdict = cycles.check(answer)
    assert verdict.correct is False and words in verdict._repr_html_()


@pytest.mark.parametrize("answer", [..., [TOP, ...], {"r1": ...}])
def test_dots_are_no_answer_yet(answer):
    assert cycles.check(answer).correct is None


@pytest.mark.parametrize(
    ("answer", "words"),
    [(-5, "sign"), (0.2, "inverse"), (10, "too large by"), (6, "too high"), ("5", "finite number")],
)
def test_a_wrong_number_gets_a_diagnosis_but_not_the_value(answer, words):
    five = crn.Exercise(lambda answer: crn.Exercise.number(answer, 5))
    assert five.check(5.01) and words in five.check(answer).message


def test_a_check_that_trips_does_not_raise():
    assert "TypeError" in crn.Exercise(lambda n: n + 1).check("a").message
