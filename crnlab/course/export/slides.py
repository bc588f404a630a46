"""A reveal.js deck for each notebook, cut by its cells' slide types."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .site import IMAGES, Site, code, plain, soup


@dataclass
class Slide:
    heading: str = ""  # the section's, repeated
    body: str = ""
    notes: str = ""


def _shown(cell: Any, site: Site) -> str:
    if cell.cell_type != "code":
        return site.prose(cell)
    pictures = [out for out in cell.outputs if any(kind in out.get("data", {}) for kind in IMAGES)]
    if pictures:
        return f'<div class="pictures">{"".join(map(site.output, pictures))}</div>'
    return code(cell.source) + "".join(map(site.output, cell.outputs))


def _deck(notebook: Any, site: Site) -> list[Slide]:
    deck: list[Slide] = []
    section = early_notes = ""
    for cell in notebook.cells:
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        if kind == "skip" or not cell.source.strip():
            continue
        html = _shown(cell, site)
        if kind == "notes" and deck:
            deck[-1].notes += html
        elif kind == "notes":
            early_notes += html
        elif kind in ("-", "fragment") and deck:
            deck[-1].body += f'<div class="fragment">{html}</div>' if kind == "fragment" else html
        else:
            heading = cell.cell_type == "markdown" and soup(html).select_one("h1, h2")
            if heading or kind == "slide":
                section = heading.decode_contents() if heading else ""
            deck.append(Slide("" if heading else section, html, "" if deck else early_notes))
    return deck


def slides(
    paths: list[Path], notebooks: Iterable[tuple[Path, Any]], say: Callable[[str], None]
) -> dict[str, bytes]:
    site, pages = Site(paths, ["slides.css", "slides.js", "book.css"], say), []
    for path, notebook in notebooks:
        name, deck = site.open(path), _deck(notebook, site)
        heading = soup("".join(slide.body for slide in deck)).h1
        title = plain(heading) if heading else path.stem
        site.render(name, "deck.html", title=title, deck=deck or [Slide(title)])
        pages.append({"name": name, "title": title})
    site.render("index.html", "decks.html", title="Slides", pages=pages)
    return site.files
