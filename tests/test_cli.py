import json

import pytest
from jupyterlab.labapp import LabApp

from crnlab.cli import main
from crnlab.course.lessons import lessons


@pytest.fixture
def launched(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    flags = []
    monkeypatch.setattr(LabApp, "launch_instance", flags.extend)
    return flags


def test_lab_adds_what_is_missing_and_keeps_what_was_edited(tmp_path, launched):
    folder = tmp_path / "my course"
    assert main(["lab", str(folder), "--copy-only"]) == 0 and not launched
    edited, deleted = (folder / lesson.name for lesson in lessons()[:2])
    edited.write_text("mine")
    deleted.unlink()
    assert main(["lab", str(folder)]) == 0
    assert edited.read_text() == "mine" and deleted.read_bytes() == lessons()[1].read_bytes()
    assert launched[:2] == ["--ip=127.0.0.1", "--LabApp.default_url=/lab/tree/00-start-here.ipynb"]


@pytest.mark.parametrize(
    ("words", "folder", "passed"),
    [
        ("--port 9999", "crnlab-course", "--port 9999"),
        ("here --port 9999", "here", "--port 9999"),
        ("--no-browser here", "here", "--no-browser"),
        ("--port=9999 here", "here", "--port=9999"),
    ],
)
def test_lab_passes_other_flags_on(tmp_path, launched, words, folder, passed):
    main(["lab", *words.split()])
    assert [path.name for path in tmp_path.iterdir()] == [folder]
    assert launched[3:] == passed.split()


def test_lab_says_when_it_cannot_write(tmp_path, launched, capsys):
    (tmp_path / "file").write_text("")
    assert main(["lab", "file"]) == 1
    assert capsys.readouterr().err.startswith("crnlab: Cannot put the lessons in file")


def test_report(tmp_path, capsys):
    path = tmp_path / "kinase.txt"
    path.write_text("P + K <=> PK \n PK <=> Q + K")
    assert main(["report", str(path)]) == 0
    assert "K + PK" in capsys.readouterr().out
    assert main(["report", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["format"] == 1


@pytest.mark.parametrize(("content", "words"), [("A <=> B\nA + <=> B", "ine 2"), (None, "bad.txt")])
def test_a_refusal_is_one_or_two_lines_on_stderr(tmp_path, capsys, content, words):
    if content:
        (tmp_path / "bad.txt").write_text(content)
    assert main(["report", str(tmp_path / "bad.txt")]) == 1
    out, err = capsys.readouterr()
    assert not out and words in err and len(err.splitlines()) <= 2
