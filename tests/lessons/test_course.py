"""What holds across the notebooks, and between them and the manual."""

import ast
import re

import pytest

import crnlab as crn
from crnlab.course.lessons import lessons
from crnlab.course.running import read
from tests.support import ROOT

BOOKS = {path.name[:2]: read(path) for path in lessons()}
MODULES = {"crn": crn, "draw": crn.draw, "examples": crn.examples, "explore": crn.explore}
GUIDE = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
each_lesson = pytest.mark.parametrize("number", BOOKS)


def code(number):
    return [cell for cell in BOOKS[number].cells if cell.cell_type == "code"]


@each_lesson
def test_a_lesson_uses_only_listed_names(number):
    for node in ast.walk(ast.parse("\n".join(cell.source for cell in code(number)))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not re.search(r"crnlab\.|pyplot|ipywidgets", ast.unparse(node))
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            if module := MODULES.get(getattr(node.value, "id", "")):
                assert node.attr in module.__all__


@each_lesson
def test_a_lesson_is_stored_whole_and_clean(number):
    text = (ROOT / "notebooks").joinpath(lessons()[int(number)].name).read_text(encoding="utf-8")
    assert not re.search("jupyter.widget|NBVAL_|nbval-", text)
    assert [cell.execution_count for cell in code(number)] == [*range(1, len(code(number)) + 1)]
    outputs = [output for cell in code(number) for output in cell.outputs]
    pictures = [output for output in outputs if "image/png" in output.get("data", {})]
    assert pictures and all(len(each.metadata["image/png"]["alt"]) > 15 for each in pictures)
    for output in outputs:
        assert output.output_type != "error" and output.get("name") != "stderr"
        shown = output.get("text") or output.data["text/plain"]
        assert not re.search(r"[-−]0\.0*(?![.\d])|\de[-−]1[0-9]| at 0x", shown), shown
    assert max(cell.source.count("\n") for cell in code(number)) < 26


@each_lesson
def test_a_lesson_has_its_tests_and_its_place_in_the_guide(number):
    assert f'number = "{number}"' in (ROOT / f"tests/lessons/test_{number}.py").read_text("utf-8")
    minutes = re.search(r"About (\d+) minutes", BOOKS[number].cells[0].source)[1]
    assert f"{lessons()[int(number)].name}) | {minutes} |" in GUIDE
    source = "\n".join(cell.source for cell in code(number))
    explorers = re.findall(r"^@explore\.live.*?^def (\w+)", source, re.M | re.S)
    assert re.findall(rf"^\| {number} \| `(\w+)`", GUIDE, re.M) == explorers
