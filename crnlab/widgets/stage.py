"""Running a drawing function twice over: sharp when the hand rests, and quick while it moves.

Most of the cost of a Matplotlib picture is its axes, ticks, legend and layout. A quick frame keeps
those as a bitmap from the last sharp one, and paints only what the function adds on top of it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from PIL import Image

from ..drawing.figures import Panels, blank, pixels
from ..drawing.style import styled

QUICK_DPI = 100
_HELD_STILL = [
    *("axis", "grid", "legend", "margins", "set_aspect", "set_axis_off", "tick_params"),
    *(
        f"set_{xy}{part}"
        for xy in "xy"
        for part in ("label", "lim", "scale", "ticks", "ticklabels")
    ),
]
Paint = Callable[[list[Axes]], Any]


class Stage:
    def __init__(self, alt: str, panels: Panels, height: float | None) -> None:
        self.figure, self.panels = blank(alt, panels, height), panels
        self.axes: list[Axes] = []
        wide, high = QUICK_DPI * self.figure.get_size_inches()
        self._renderer = RendererAgg(round(wide), round(high), QUICK_DPI)
        self._background: Any = None
        self._legends: list[Any] = []
        self.can_hurry = False

    def sharp(self, paint: Paint) -> tuple[Image.Image, Any]:
        """Everything afresh, with the axes refitted."""
        self.can_hurry, self._background = False, None
        with styled():
            for ax in self.figure.axes:  # Figure.clear would first reset each axis, for nothing.
                self.figure.delaxes(ax)
            self.figure.clear()
            self.axes = self.figure._panels(self.panels)
            result = paint(self.axes)
        image = self.figure._pixels()
        # A twin axis, an inset or a colour bar would be added again by every frame.
        extra = self.figure.axes != self.axes or self.figure.texts or self.figure.legends
        self.can_hurry = not (extra or any(ax.child_axes for ax in self.axes))
        return image, result

    def prepare(self) -> None:
        """Paint the background for quick frames, and hold the axes still."""
        if self._background is not None or not self.can_hurry:
            return
        self.figure.set_dpi(QUICK_DPI)
        moving = [artist for ax in self.axes for artist in (*_contents(ax), *_titles(ax))]
        for artist in moving:
            artist.set_animated(True)
        engine = self.figure.get_layout_engine()
        self.figure.set_layout_engine("none")
        with styled():
            self.figure.draw(self._renderer)
        self.figure.set_layout_engine(engine)
        for artist in moving:
            artist.set_animated(False)
        self._background = self._renderer.copy_from_bbox(self.figure.bbox)
        boxes = (ax.legend_.get_window_extent(self._renderer) for ax in self.axes if ax.legend_)
        self._legends = [self._renderer.copy_from_bbox(box) for box in boxes]
        for ax in self.axes:
            ax.set_autoscale_on(False)
            vars(ax).update(dict.fromkeys(_HELD_STILL, _ignore))

    def quick(self, paint: Paint) -> tuple[Image.Image, Any]:
        self.prepare()
        with styled():
            for ax in self.axes:
                for artist in _contents(ax):
                    artist.remove()
                ax.containers.clear()
                ax.set_prop_cycle(None)
            result = paint(self.axes)
            self._renderer.restore_region(self._background)
            for ax in self.axes:
                for artist in sorted(_contents(ax), key=lambda a: a.get_zorder()) + _titles(ax):
                    artist.draw(self._renderer)
        for legend in self._legends:
            self._renderer.restore_region(legend)
        return pixels(self._renderer), result


def _contents(ax: Axes) -> list[Any]:
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.artists, *ax.texts, *ax.tables]


def _titles(ax: Axes) -> list[Any]:
    return [ax.title, ax._left_title, ax._right_title]  # type: ignore[attr-defined]


def _ignore(*_args: Any, **_keywords: Any) -> None:
    return None
