"""The `crnlab` command."""

from __future__ import annotations

import argparse
import json
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from .course.lessons import copy_lessons, lessons
from .structure.names import CRNError

FOLDER = "crnlab-course"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "crnlab", description="A course on the geometry of nonequilibrium reaction networks."
    )
    parser.add_argument("--version", action="version", version=version("crnlab"))
    commands = parser.add_subparsers(dest="command", required=True)

    lab = commands.add_parser(
        "lab",
        help="copy the lessons into a folder and open JupyterLab there",
        usage="crnlab lab [DIR] [--copy-only] [JupyterLab's flags ...]",
        description=f"Adds missing lessons to DIR (by default {FOLDER}); never replaces a file.",
        allow_abbrev=False,
    )
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")

    report = commands.add_parser("report", help="describe the network in a file")
    report.add_argument("file", metavar="FILE", help="reaction text, SBML, COBRA or a table")
    report.add_argument("--json", action="store_true", help="everything, for programs")
    return parser


def _lab(copy_only: bool, rest: list[str]) -> None:
    from jupyterlab.labapp import LabApp

    folder = Path(FOLDER)
    for i, (before, word) in enumerate(zip(["", *rest], rest)):
        is_value = before.startswith("-") and "=" not in before
        if not word.startswith("-") and (not is_value or before.lstrip("-") in LabApp.flags):
            folder = Path(rest.pop(i)).expanduser()
            break
    added = copy_lessons(folder)
    kept = len(lessons()) - len(added)
    print(f"{folder.resolve()}: {len(added)} lessons added, {kept} already there.", flush=True)
    if copy_only:
        return
    os.chdir(folder)
    settings = {"ip": "127.0.0.1", "LabApp.default_url": f"/lab/tree/{quote(lessons()[0].name)}"}
    given = {flag.lstrip("-").partition("=")[0].rpartition(".")[2] for flag in rest}
    ours = [
        f"--{key}={value}" for key, value in settings.items() if key.rpartition(".")[2] not in given
    ]
    LabApp.launch_instance([*ours, *rest])


def _report(file: str, as_json: bool) -> None:
    from .formats.report import report

    with warnings.catch_warnings(record=True) as notices:
        found = report(Path(file))
    for notice in notices:
        print(f"crnlab: note: {notice.message}", file=sys.stderr)
    print(json.dumps(found.to_dict(), indent=1) if as_json else found)


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    options, rest = parser.parse_known_args(argv)
    if rest and options.command != "lab":
        parser.error(f"unrecognised arguments: {' '.join(rest)}")
    if hasattr(sys.stdout, "reconfigure"):  # A name that the terminal cannot show is no failure.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if options.command == "lab":
            _lab(options.copy_only, rest)
        else:
            _report(options.file, options.json)
    except CRNError as refusal:
        print(f"crnlab: {refusal}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
