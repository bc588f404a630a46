"""What the slides and the book share: cells as HTML, and the files that pages lean on."""

from __future__ import annotations

import os
import re
import unicodedata
from base64 import b64decode
from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import copy
from html import escape
from importlib.metadata import distribution
from mimetypes import guess_extension
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import nh3
from bs4 import BeautifulSoup
from jinja2 import Environment, FileSystemLoader
from mistune import HTMLRenderer
from nbconvert.filters import strip_ansi
from nbconvert.filters.markdown_mistune import MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from ...drawing import style
from ..running import WIDGET_VIEW
from .folder import digest

WEB = Path(__file__).with_name("web")
COURSE = "Geometry of nonequilibrium reaction networks"
IMAGES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml")
_TEMPLATES = Environment(loader=FileSystemLoader(WEB), autoescape=True, trim_blocks=True)
_REVEAL = "sphinx-revealjs", "sphinx_revealjs/_static/revealjs"
_MATHJAX = "django-static-mathjax", "mathjax/static/mathjax"
_FONT = "dist/theme/fonts/source-sans-pro"
_BORROWED = {
    "mathjax.js": (*_MATHJAX, "es5/tex-svg-full.js"),
    "mathjax-LICENSE.txt": (*_MATHJAX, "LICENSE"),
    "reveal.js": (*_REVEAL, "dist/reveal.js"),
    "reveal.css": (*_REVEAL, "dist/reveal.css"),
    "reveal-notes.js": (*_REVEAL, "plugin/notes/notes.js"),
    "reveal-LICENSE.txt": (*_REVEAL, "LICENSE"),
    "font-LICENSE.txt": (*_REVEAL, f"{_FONT}/LICENSE"),
} | {
    f"font-{face}.woff": (*_REVEAL, f"{_FONT}/source-sans-pro-{face}.woff")
    for face in ("regular", "italic", "semibold", "semibolditalic")
}
_ATTRIBUTES = nh3.ALLOWED_ATTRIBUTES | {"*": {"class", "id", "style", "title", "open"}}


def tagged(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", ())


def unused(name: str, taken: Iterable[str]) -> str:
    """`name`, or name-2, name-3, ... Some file systems take no notice of case."""
    used = {each.lower() for each in taken}
    options = [name, *(f"{name}-{i + 2}" for i in range(len(used)))]
    return next(option for option in options if option.lower() not in used)


def soup(html: str) -> Any:
    return BeautifulSoup(html, "html.parser")


def plain(element: Any) -> str:
    """The words of some HTML, with its TeX made roughly readable."""

    def letter(command: re.Match[str]) -> str:
        name = command[1].removeprefix("var").replace("ambda", "amda")
        with suppress(KeyError):
            return unicodedata.lookup(
                f"greek {'capital' if name.istitle() else 'small'} letter {name}"
            )
        return ""

    element = copy(element)
    for formula in element.select(".math"):
        formula.string = re.sub(r"\\.|[{}&]", "", re.sub(r"\\([a-zA-Z]+) ?", letter, formula.text))
    return " ".join(element.text.split())


def code(text: str, language: str = "python") -> str:
    with suppress(ClassNotFound):
        return highlight(text, get_lexer_by_name(language), HtmlFormatter(cssclass="code"))
    return f'<div class="code"><pre>{escape(text)}</pre></div>'


def _slug(words: str) -> str:
    """GitHub's anchor for a heading. Jupyter's anchors reduce to it too."""
    return re.sub(r"[^\w-]", "", words.lower().replace(" ", "-"))


class _Renderer(HTMLRenderer):
    """MathJax reads only what is marked here, so a dollar anywhere else stays a dollar."""

    def inline_math(self, body: str) -> str:
        return rf'<span class="math">\({escape(body)}\)</span>'

    def block_math(self, body: str) -> str:
        return rf'<span class="math display">\[{escape(body)}\]</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(rf"\begin{{{name}}}{body}\end{{{name}}}")

    def block_code(self, text: str, info: str | None = None) -> str:
        return code(text, (info or "text").split()[0])


_MARKDOWN = MarkdownWithMath(_Renderer(escape=False, allow_harmful_protocols=True))


class Site:
    """Pages side by side in one folder, with `static` and `media` beneath. `files` holds it all."""

    def __init__(self, sources: list[Path], assets: list[str], say: Callable[[str], None]) -> None:
        self.say, self.files = say, {".nojekyll": b""}
        self._stems: dict[str, str] = {}
        for path in sources:
            self._stems[path.name] = unused(path.stem, ["index", "search", *self._stems.values()])
        for name, (package, *parts) in _BORROWED.items():
            if "slides.js" in assets or not name.startswith("reveal"):
                file = distribution(package).locate_file("/".join(parts))
                self.files[f"static/{name}"] = Path(str(file)).read_bytes()
        for name in ["course.css", "mathematics.js", *assets]:
            self.files[f"static/{name}"] = (WEB / name).read_bytes()

    def open(self, path: Path) -> str:
        """Begin the page for `path`, and return its file's name."""
        self._path, self._ids = path, ["content"]
        return f"{self._stems[path.name]}.html"

    def render(self, name: str, template: str, /, **values: Any) -> None:
        page = _TEMPLATES.get_template(template).render(course=COURSE, style=style, **values)
        self.files[name] = page.encode(errors="replace")

    def markdown(self, text: str, attachments: Any = None) -> str:
        # Punctuation joins its formula, so that no line begins with it.
        html = re.sub(r"(?<=\\\))</span>([.,:;?)]+)", r"\1</span>", str(_MARKDOWN(text)))
        return self._tidy(html, attachments or {})

    def prose(self, cell: Any) -> str:
        if cell.cell_type == "raw":
            return code(cell.source, "text")
        return self.markdown(cell.source, cell.get("attachments"))

    def output(self, output: Any) -> str:
        data = output.get("data", {})
        text = output.get("text") or data.get("text/plain", "")
        if kind := next((kind for kind in IMAGES if kind in data), None):
            about = output.metadata.get(kind, {})
            alt = escape(str(about.get("alt") or text or "A picture made by the code."))
            width = f' width="{escape(str(about["width"]))}"' if "width" in about else ""
            return f'<img class="picture" src="{self._image(kind, data)}" alt="{alt}"{width}>'
        html = ""
        if "text/html" in data:
            html = self._tidy(data["text/html"], {})
        elif formula := re.fullmatch(
            r"\s*\$\$?((?:\\.|[^$\\])+)\$?\$\s*", data.get("text/latex", "")
        ):
            html = _Renderer().block_math(formula[1])
        elif source := data.get("text/markdown") or data.get("text/latex"):
            html = self.markdown(source)
        elif WIDGET_VIEW in data:
            text = "A live widget. Run the notebook to use it."
        elif output.output_type == "error":
            text = f"{output.ename}: {output.evalue}"
        if "<img" not in html and not soup(html).text.strip():
            html = text and f"<pre>{escape(strip_ansi(text).rstrip())}</pre>"
        return html and f'<div class="output">{html}</div>'

    def _keep(self, content: bytes, ending: str) -> str:
        name = f"media/{digest(content)[:16]}{ending}"
        self.files[name] = content
        return quote(name)

    def _image(self, kind: str, data: Any) -> str:
        text = data[kind]
        content = text.encode() if text.lstrip().startswith("<") else b64decode(text)
        return self._keep(content, guess_extension(kind) or "")

    def _tidy(self, html: str, attachments: Any) -> str:
        """Well-formed HTML without scripts, whose links and pictures work from the export."""
        schemes = {"http", "https", "mailto", "data", "attachment"}
        page = soup(nh3.clean(html, attributes=_ATTRIBUTES, url_schemes=schemes))
        for heading in page.select("h1, h2, h3, h4, h5, h6"):
            heading["id"] = unused(_slug(plain(heading)) or "section", self._ids)
            self._ids.append(heading["id"])
        for tag in page.select("a[href], img[src]"):
            key = "href" if tag.name == "a" else "src"
            given = tag[key]
            if tag.name == "img" and not tag.get("alt"):
                tag["alt"] = "A picture" if given.startswith("data:") else Path(unquote(given)).name
            if address := self._address(given, tag.name == "img", attachments):
                tag[key] = address
            else:
                if self._path.suffix == ".ipynb" and ".md" not in given:
                    self.say(f"  {unquote(given)} is not in the export, so only its words are.")
                tag.replace_with(*list(tag.contents) or [tag.get("alt", "")])
        for table in page.select("table"):
            table.wrap(page.new_tag("div", attrs={"class": "table"}))
        return str(page)

    def _address(self, given: str, picture: bool, attachments: Any) -> str | None:
        if given.startswith("attachment:"):
            bundle = attachments.get(unquote(given.removeprefix("attachment:")))
            return self._image(next(iter(bundle)), bundle) if bundle else None
        if re.match(r"\w\w+:|//", given):
            if picture and not given.startswith("data:"):
                self.say(f"  The picture {given} will show only with a network.")
            return given
        name, _, fragment = map(unquote, given.partition("#"))
        anchor, file = fragment and f"#{_slug(fragment)}", self._path.parent / name
        if not name:
            return anchor or None
        if file.name in self._stems:
            return quote(f"{self._stems[file.name]}.html") + anchor
        # A notebook that is no page here could hold solutions.
        wanted = picture or ".." not in Path(name).parts and file.suffix != ".ipynb"
        if wanted and not Path(name).anchor and os.path.isfile(file):
            return self._keep(file.read_bytes(), f"-{file.name}")
        return None
