"""`crnlab export`: figures, slides, a book and handouts, all made from the notebooks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..lessons import lessons
from ..running import executed, read
from .book import book
from .figures import figures
from .folder import Folder
from .handouts import handouts, remove_solutions
from .slides import slides


def export(
    kind: str,
    target: Path,
    source: Path | None = None,
    stored: bool = False,
    solutions: bool = True,
    say: Callable[[str], None] = print,
) -> None:
    """Write the notebooks in `source`, by default the course's own, into `target` as `kind`."""
    paths, folder = lessons(source), Folder(target, kind)
    # What can be foreseen is refused before minutes of running, and the rest before any writing.
    foreseen = {"figures": ["captions.txt"], "handouts": [path.name for path in paths]}
    folder.check(foreseen.get(kind, ["index.html", *(f"{path.stem}.html" for path in paths)]))

    def counted(paths: list[Path]) -> Iterator[Path]:
        for i, path in enumerate(paths, 1):
            say(f"[{i}/{len(paths)}] {'reading' if stored else 'running'} {path.name}")
            yield path

    def notebooks() -> Iterator[tuple[Path, Any]]:
        for path in counted(paths):
            notebook = read(path) if stored else executed(path)
            if stored and any(map(_never_ran, notebook.cells)):
                say(f"  {path.name} has cells with no stored output. Without --stored they run.")
            if not solutions:
                remove_solutions(notebook, say)
            yield path, notebook

    if kind == "figures":
        files = figures(paths, counted, say)
    elif kind == "handouts":
        files = handouts(counted(paths), say)
    else:
        files = {"slides": slides, "book": book}[kind](paths, notebooks(), say)
    folder.write(files)
    start = f" Open {target / 'index.html'}." if "index.html" in files else ""
    say(f"Wrote {len(files)} files in {target}.{start}")


def _never_ran(cell: Any) -> bool:
    return cell.cell_type == "code" and bool(cell.source.strip()) and not cell.execution_count
