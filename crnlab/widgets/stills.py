"""What is kept of an explorer where there is no kernel: a captioned picture, or a file."""

from base64 import b64encode
from functools import cache
from html import escape
from textwrap import wrap

from matplotlib.font_manager import FontProperties, findfont
from PIL import Image, ImageDraw, ImageFont

from ..drawing.style import GREY, INK

_TYPE = 22  # pixels, in a sharp picture


@cache
def _font() -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(findfont(FontProperties(family=["DejaVu Sans"]))), _TYPE)


def captioned(picture: Image.Image, readout: str, settings: str) -> Image.Image:
    """The picture with its read-out beneath, and a line that says it is a still."""
    letters = int(picture.width / (0.56 * _TYPE))
    note = f"Still of an explorer, at {settings}. Run the cell to move it."
    lines = [(line, INK) for text in readout.splitlines() for line in wrap(text, letters)]
    lines += [(line, GREY) for line in wrap(note, letters)]
    still = Image.new("RGB", (picture.width, picture.height + 30 * len(lines) + 24), "#F3F4F6")
    still.paste(picture)
    pen = ImageDraw.Draw(still)
    for i, (line, color) in enumerate(lines):
        pen.text((16, picture.height + 12 + 30 * i), line, color, _font())
    return still


def link(name: str, content: bytes) -> str:
    """An HTML link that downloads `content`, without writing anything on the kernel's side."""
    address = f"data:application/octet-stream;base64,{b64encode(content).decode()}"
    look = "color: var(--jp-content-link-color); text-decoration: underline; margin-right: 1em"
    return f'<a download="{escape(name)}" href="{address}" style="{look}">{escape(name)}</a>'
