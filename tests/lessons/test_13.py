import re
from base64 import b64decode
from datetime import datetime
from importlib.resources import files

import pytest

import crnlab as crn
from tests.lessons.harness import LessonChecks, _marks, curves, lesson_numbered, written
from tests.support import INPUTS, needs_inputs

TOOLS = ["summary", "geometry", "inhibitors", "chemostats", "spectra", "noise", "reconstruction"]
AWKWARD = """
"<b>": "$x_$" <=> "a&b" ; 1, 1
"50%": "a&b" <=> "=1+1" ; 1, 1
"$y_$": "=1+1" <=> "$x_$" ; 1, 1
0 <=> "$x_$" ; 1, 1
0 <=> "a&b" ; 2, 1
"""


class TestLesson(LessonChecks):
    number = "13"

    def test_the_tools_on_the_enzyme(self, lesson):
        geometry, rebuilt = lesson["geometry"].shown, lesson["reconstruction"].shown
        assert written(geometry.axes[0], "weight") == {"bind": -1, "make": -1, "leak": 1}
        rebuilt.set(lam={"bind": 2, "make": 2, "leak": 3})  # 2 and 2 in series, beside 3
        J = written(rebuilt.axes[0], "weight")
        assert (J["feed"], J["make"], J["leak"], J["block"]) == (1, 0.25, 0.75, 0)
        ax = lesson["spectra"].shown.axes[0]
        assert curves(ax, "cocycles")[0][0][-2:] == pytest.approx(curves(ax, "cycles")[0][0])

    def test_only_substrate_and_product_can_be_driven(self, lesson):
        chemostats = lesson["chemostats"].shown
        result = chemostats.set(push=2)
        J = written(chemostats.axes[0], "weight")
        assert result["entropy production"] == pytest.approx(2 * float(J["ex_S"]), rel=0.01)
        assert chemostats.set(second="I") == {"emergent cycles": 0, "entropy production": 0}

    def test_wrong_answers_are_told_why(self, lesson):
        steps = "K + Q <=> KP <=> P + K \n P + F <=> FQ <=> Q + F"
        assert lesson["mechanism"].check(steps)
        assert "one way" in lesson["mechanism"].check(steps.replace("<=>", "->")).message
        assert "not a conservation law" in lesson["conserved"].check([{"P": 1, "Q": 1}]).message
        assert "you miss" in lesson["idle_finder"].check(lambda net: []).message


@pytest.fixture(scope="module")
def lesson():
    return lesson_numbered.__wrapped__("13")


def refusals(lesson):
    """Why each tool does not apply, if it does not. A fault in the code is no such reason."""
    found = {}
    for name in TOOLS:
        tool = lesson[name]
        why = tool._said if tool.shown is None else getattr(tool.shown, "_problem", "")
        assert "The code failed" not in why, (name, why)
        found |= {name: why} if why else {}
    return found


def type_in(bench, text):
    bench._text.value = text
    bench._use.click()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "A <=> B",
            dict.fromkeys(["inhibitors", "chemostats", "noise"], "needs rates")
            | {"spectra": "needs both", "reconstruction": "Nothing can flow"},
        ),
        (
            "A <=> B ; 2, 1 \n B <=> A ; 2, 1 \n A(0) = 1",
            {"chemostats": "Wegscheider", "reconstruction": "Nothing can flow"},
        ),
        (
            "0 -> X ; 1 \n X -> Y ; 3 \n 2 X + Y -> 3 X ; 1 \n X -> 0 ; 1 \n X(0) = 1",
            dict.fromkeys(["inhibitors", "chemostats", "noise"], "oscillat"),
        ),
        (AWKWARD + '"a&b"(0) = 1', {}),
    ],
)
def test_each_tool_works_or_says_why_not(lesson, text, expected):
    type_in(lesson["bench"], text)
    found = refusals(lesson)
    assert found.keys() == expected.keys()
    assert all(words in found[name] for name, words in expected.items()), found


def test_names_stay_text_on_the_page_and_in_what_is_taken_away(lesson):
    bench = lesson["bench"]
    type_in(bench, AWKWARD)
    assert "&lt;b&gt;" in lesson["summary"]._words.value
    assert lesson["spectra"].shown._controls["lam"]["$y_$"].description == r"λ of \$y_\$"
    bench._take.click()
    links = re.findall(r'download="(.*?)" href="[^,]*,(.*?)"', bench._links.value)
    taken = {name: b64decode(data).decode("utf-8-sig") for name, data in links}
    assert crn.parse_kinetics(taken["network.txt"]) == bench.model
    assert "'=1+1" in taken["S.csv"] and r"50\%" in taken["S.tex"]


def test_a_typing_mistake_keeps_the_text_and_the_last_good_picture(lesson):
    bench = lesson["bench"]
    type_in(bench, "3PG <=> 2PG")
    assert "Note:" in bench._status.value
    picture = lesson["geometry"].shown
    type_in(bench, "A <=> B \n A + <=> B")
    assert "ine 2" in bench._status.value and bench._text.value == "A <=> B \n A + <=> B"
    assert lesson["geometry"].shown is picture and picture._box.comm is not None


def test_an_uploaded_metabolism_is_drawn_in_part_and_leaves_the_typed_text(lesson):
    bench, typed = lesson["bench"], lesson["bench"]._text.value
    content = memoryview((files("cobra") / "data" / "textbook.xml.gz").read_bytes())
    file = {"name": "core.xml.gz", "type": "", "size": len(content), "content": content}
    bench._upload.set_state({"value": [file | {"last_modified": datetime.now().timestamp()}]})
    assert "72 species and 95 reactions" in bench._status.value and bench._text.value == typed
    assert refusals(lesson).keys() == {"inhibitors", "chemostats", "noise"}
    for view in [("cycle", "SUCDi"), ("island", "PGI"), ("species", "pyr_c")]:
        lesson["geometry"].shown.set(view=view)
        assert 0 < len(_marks(lesson["geometry"].shown.axes[0], "box")) <= 16


@needs_inputs
def test_the_receptor_is_found_out_of_detailed_balance(lesson):
    lesson["bench"].load(INPUTS / "models" / "BIOMD0000000002.xml")
    found = refusals(lesson)
    assert "0.024743" in str(lesson["summary"].shown) and "Wegscheider" in found["chemostats"]
    assert {"geometry", "inhibitors", "spectra"}.isdisjoint(found)


@needs_inputs
def test_the_mended_receptor_can_be_driven(lesson):
    bench = lesson["bench"]
    bench.load(INPUTS / "models" / "BIOMD0000000002.xml")
    bench.load(crn.to_text(bench.model.obeying_wegscheider()))
    assert lesson["chemostats"].shown.result["entropy production"] > 0


def test_a_single_gene_is_not_rounded_away(lesson):
    type_in(lesson["bench"], "G -> G + P ; 200 \n P -> 0 ; 1 \n G(0) = 1")
    noise = lesson["noise"].shown
    assert noise.result["rounded up to one molecule"] == ["G"]
    ((_, mean),) = curves(noise.axes[0], "P")
    assert mean[-1] > 0.9 * 200 * noise.result["volume Ω"]


def test_a_saturated_enzyme_is_followed_to_the_end_and_has_no_equilibrium(lesson):
    type_in(lesson["bench"], "E + S <=> C ; 10, 1 \n C -> E + P ; 1 \n E(0) = 1 \n S(0) = 10")
    assert "r2 goes one way" in refusals(lesson)["chemostats"]
    noise = lesson["noise"].shown
    noise.set(species="P")
    ((_, mean),) = curves(noise.axes[0], "P")
    assert mean[-1] == pytest.approx(50, rel=0.05)
