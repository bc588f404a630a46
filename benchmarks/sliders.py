"""From a slider's move to its new picture, in real JupyterLab; and each explorer's own share."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import nbformat
import psutil

from crnlab.course.lessons import lessons
from crnlab.course.running import as_text, read

from .measure import apart, duration, peak_megabytes, row, timed

CASES = [
    ("Fig. 9", "06", "inhibitor"),
    ("the spectra", "10", "spectra"),
    ("Fig. 12", "11", "landscape"),
]

# The explorer's own function and last logarithmic slider, as one would write them with `interact`.
PEER = """
import ipywidgets, matplotlib.pyplot as plt
from crnlab.drawing.figures import grid
from crnlab.drawing.style import styled
from crnlab.widgets.controls import words
from crnlab.widgets.explorer import _flat
ours = {name}
knob = [w for w in _flat(ours._controls) if hasattr(w, "base")][-1]
values = ours._values()
key, control = next((k, c) for k, c in ours._controls.items() if knob in list(_flat({{k: c}})))
slider = ipywidgets.FloatLogSlider(knob.value, min=knob.min, max=knob.max, step=knob.step)

@ipywidgets.interact(value=slider)
def redraw(value):
    if isinstance(control, dict):
        value = values[key] | {{k: value for k in control if control[k] is knob}}
    panels = ours._stage.panels
    with styled():
        figure, axes = plt.subplots(
            *grid(panels), squeeze=False, width_ratios=panels if isinstance(panels, list) else None,
            figsize=ours._stage.figure.get_size_inches(), dpi=100, layout="constrained",
        )
        result = ours._function(*axes.flat, **values | {{key: value}})
        plt.show()
    print("\\n".join(f"{{label}}: {{words(number)}}" for label, number in result.items()))
print("slider", knob.description)
"""

# Press an arrow key on the slider, wait until a new picture is decoded, and at once press again.
MOVES = """async ([box, handle, keys]) => {
  const times = [];
  for (const key of keys) {
    const old = box.querySelector("img").src, start = performance.now();
    const shown = new Promise((done, fail) => {
      setTimeout(fail, 20000, "The picture did not change.");
      const watch = new MutationObserver(() => {
        const image = box.querySelector("img");
        if (image && image.src !== old) { watch.disconnect(); image.decode().then(done, done); }
      });
      watch.observe(box, {subtree: true, childList: true, attributeFilter: ["src"]});
    });
    handle.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true, cancelable: true}));
    await shown;
    times.push((performance.now() - start) / 1000);
  }
  return times;
}"""


@contextmanager
def _lab() -> Iterator[Any]:
    """Yields a function that opens a lesson, cut after one explorer, with its peer beneath."""
    from tests import browser

    with tempfile.TemporaryDirectory() as folder, browser.browser_page() as page:

        def opened(number: str, name: str) -> tuple[Any, Any, Any]:
            notebook = read(next(path for path in lessons() if path.name.startswith(number)))
            code = [cell for cell in notebook.cells if cell.cell_type == "code"]
            last = next(i for i, cell in enumerate(code) if f"def {name}(" in cell.source)
            notebook.cells = [*code[: last + 1], nbformat.v4.new_code_cell(PEER.format(name=name))]
            Path(folder, "course", f"{name}.ipynb").write_text(as_text(notebook), encoding="utf-8")
            browser.open_notebook(page, address, f"{name}.ipynb")
            browser.run_all(page)
            peer = page.locator(".widget-interact")
            peer.locator("img").wait_for()
            label = page.locator(".jp-OutputArea pre", has_text="slider ").last.inner_text()
            ours = browser.explorer(page, -1)
            slider = ours.locator(".widget-slider", has_text=label[7:].strip()).first
            return page, (ours, slider.get_by_role("slider")), (peer, peer.get_by_role("slider"))

        with browser.jupyterlab(Path(folder)) as address:
            yield opened


def _moves(page: Any, side: Any, keys: list[str]) -> list[float]:
    side[0].scroll_into_view_if_needed()
    times = page.evaluate(MOVES, [*(part.element_handle() for part in side), keys])
    page.wait_for_timeout(1200)  # The hand rests, and the picture is drawn sharp.
    return times


def rows() -> Iterator[str]:
    with _lab() as opened:
        for title, number, name in CASES:
            page, ours, peer = opened(number, name)
            times: list[list[float]] = [[], []]
            for key in ("ArrowLeft", "ArrowRight", "ArrowLeft"):
                for found, side in zip(times, (ours, peer)):
                    found += _moves(page, side, [key] * 15)
                said = ours[0].get_by_role("status").inner_text()
                assert said.split() == peer[0].locator("pre").inner_text().split(), said
            yield row(f"Slider to picture: {title}", "`interact`", [*map(median, times)], faster=8)


def frames_of(number: str) -> tuple[dict[str, float], float]:
    """For each dragged explorer, its slowest slider's median frame; and the peak memory."""
    from crnlab.widgets.explorer import _flat
    from tests.lessons.harness import Lesson, positions

    found: dict[str, float] = {}
    for explorer in Lesson(number).explorers:
        for slider in _flat(explorer._controls):
            if getattr(slider, "continuous_update", False):
                start, times = slider.value, []
                for value in positions(slider) * 3:
                    if value != slider.value:
                        times.append(timed(lambda s=slider, v=value: setattr(s, "value", v))[0])
                slider.value = start
                found[explorer._name] = max(found.get(explorer._name, 0), median(times))
    return found, peak_megabytes()


def frames() -> Iterator[str]:
    yield "\n| Lesson | Dragged explorers | Slowest | Its frame | Under 60 ms | Peak memory |"
    yield "|---|---|---|---|---|---|"
    for number in (path.name[:2] for path in lessons()):
        found, peak = apart(frames_of, number)
        name = max(found, key=found.__getitem__)
        cells = [number, len(found), f"`{name}`", duration(found[name])]
        cells += ["met" if found[name] < 0.06 else "**missed**", f"{peak:.0f} MB"]
        yield f"| {' | '.join(map(str, cells))} |"


def memory() -> Iterator[str]:
    with _lab() as opened:
        page, ours, _ = opened(*CASES[0][1:])
        family = psutil.Process().children(recursive=True)
        (kernel,) = (p for p in family if "ipykernel_launcher" in p.cmdline())
        sizes = []
        for move in range(0, 1000, 25):
            _moves(page, ours, ["ArrowLeft" if move % 50 else "ArrowRight"] * 25)
            sizes.append(kernel.memory_info().rss / 2**20)
        server = kernel.parent().memory_info().rss / 2**20
    yield "\n| Moves | 100 | 250 | 500 | 750 | 1,000 |\n|---|---|---|---|---|---|"
    yield f"| Kernel, MB | {' | '.join(f'{sizes[i]:.0f}' for i in (3, 9, 19, 29, 39))} |"
    yield f"\nJupyterLab's server holds {server:.0f} MB more."
