"""Curves and bars under the user's own names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from .style import BLUE, GREY, PALETTE, label


def curves(table: pd.DataFrame, ax: Axes, *, legend: bool = True, **line: Any) -> None:
    """A curve for each column against the index. The nth column always has the nth colour.

    Other keywords go to Matplotlib's `plot`.
    """
    x, names = table.index.to_numpy(float), [label(name) for name in table.columns]
    lines = [
        ax.plot(x, y, **{"color": PALETTE[i % len(PALETTE)], "gid": str(name), **line})[0]
        for i, (name, y) in enumerate(zip(table.columns, table.to_numpy(float).T))
    ]
    if legend:
        ax.legend(lines, names, ncols=1 + len(names) // 5, columnspacing=1)


def bars(values: Any, ax: Axes, *, color: Any = BLUE) -> None:
    """A bar for each entry of a mapping or a Series, or a group for each row of a DataFrame.

    `color` is one colour or a mapping: from entry to colour, or for a DataFrame from column.
    """
    if isinstance(values, pd.DataFrame):
        names, heights = list(values.index), values.to_numpy(float)
        shades = color if isinstance(color, Mapping) else dict(zip(values.columns, PALETTE))
        groups = [(column, shades[column]) for column in values.columns]
    else:
        names = list(values.keys())
        heights = np.array([[value] for _, value in values.items()], dtype=float).reshape(-1, 1)
        each = [color.get(name, GREY) for name in names] if isinstance(color, Mapping) else color
        groups = [("", each)]
    width = 0.72 / len(groups)
    drawn = []
    for k, (column, shade) in enumerate(groups):
        x = np.arange(len(names))[:, None] - 0.36 + width * (k + np.array([0, 0, 1, 1]))
        corners = np.stack([x, heights[:, [k]] * [0, 1, 1, 0]], axis=-1)
        drawn.append(PolyCollection(list(corners), facecolors=shade, gid=f"bars {column}".strip()))
        ax.add_collection(drawn[-1])
    ax.plot([-0.6, len(names) - 0.4], [0, 0], color=GREY, linewidth=0.8)
    crowded = sum(len(str(name)) + 1 for name in names) > 36
    ax.set_xticks(range(len(names)), [label(name) for name in names], rotation=90 * crowded)
    ax.set_xlim(-0.6, len(names) - 0.4)
    if len(groups) > 1:
        ax.legend(drawn, [label(column) for column, _ in groups])
