import asyncio
import gc
import io
import re
import weakref
from base64 import b64decode

import numpy as np
import pytest
from matplotlib.axes import Axes
from PIL import Image

import crnlab as crn
from crnlab import draw, examples, explore
from crnlab.widgets import explorer as mechanism


def decay(**options):
    @explore.live("A decay.", panels=2, k=explore.log_slider("k", 0.1, 10, 1), **options)
    def picture(left, right, k):
        if k > 9:
            raise crn.CRNError("<b>Too</b> fast.")
        t = np.linspace(0, 1)
        draw.network(examples.triangle, left, weights={"r1": k, "r2": 1})
        right.plot(t, np.exp(-k * t), label="x")
        right.legend(loc="lower left")
        right.set(xlabel="t", ylim=(0, 1), title=f"k = {k:.1f}")
        return {"half-life": np.log(2) / k, "inverse": 1 / (k - 0.5)}

    return picture


def shown(explorer):
    return Image.open(io.BytesIO(explorer._image.value))


def small(image):
    return np.array(image.convert("RGB").resize((240, 98), Image.Resampling.BOX), dtype=float)


def test_a_quick_frame_is_the_sharp_picture_at_a_lower_resolution():
    explorer = decay()
    start = small(shown(explorer))
    for k in (0.2, 7, 4):
        explorer._controls["k"].value = k
    quick = shown(explorer)
    explorer.set()
    sharp = shown(explorer)
    assert (quick.format, quick.width) == ("JPEG", 960) and sharp.width > 1500
    assert (abs(small(quick) - small(sharp)) > 70).sum() < 10
    assert (abs(start - small(sharp)) > 70).sum() > 300


def test_the_picture_sharpens_when_the_hand_rests():
    async def drag():
        explorer = decay()
        explorer._controls["k"].value = 3
        during = shown(explorer).format
        await asyncio.sleep(2 * mechanism.REST)
        return during, shown(explorer).format

    assert asyncio.run(drag()) == ("JPEG", "PNG")


def test_long_work_waits_for_release_and_is_drawn_sharp():
    explorer = decay(on_release=True)
    explorer._controls["k"].value = 3
    assert not explorer._controls["k"].continuous_update and shown(explorer).format == "PNG"


def test_extra_axes_are_redrawn_whole_and_not_piled_up():
    @explore.live("Twins.", n=explore.slider("n", 0, 9, 1))
    def twins(ax, n):
        ax.twinx().plot([0, n])

    for n in range(2, 5):
        twins._controls["n"].value = n
    assert len(twins.axes[0].figure.axes) == 2


@pytest.mark.parametrize(
    ("k", "words"), [(10, "&lt;b&gt;Too&lt;/b&gt; fast."), (0.5, "failed with ZeroDivisionError")]
)
def test_errors_are_shown_in_words_over_the_last_good_picture(k, words):
    explorer = decay()
    before = explorer._image.value
    explorer._controls["k"].value = k
    assert words in explorer._readout.value and explorer._image.value == before
    with pytest.raises((crn.CRNError, ZeroDivisionError)):
        explorer.set()
    explorer._reset.click()
    assert "half-life: 0.693" in explorer._readout.value and explorer._image.value == before


def test_a_fault_in_the_first_frame_stops_the_cell():
    with pytest.raises(NameError):
        explore.live("Broken.", n=explore.toggle("n"))(lambda ax, n: nowhere)  # noqa: F821


def test_moves_leave_nothing_behind():
    import matplotlib.pyplot as plt

    explorer = decay()

    def census():
        for k in np.geomspace(1, 8, 6):
            explorer._controls["k"].value = k
        explorer.set()
        gc.collect()
        return sum(isinstance(thing, Axes) for thing in gc.get_objects())

    assert census() == census() and not plt.get_fignums()
    assert len(explorer.axes[1].lines) == 1


def test_a_later_cell_cannot_change_what_an_explorer_sees():
    notebook = {"explore": explore}
    cell = """
rate = 2
def helper(): return rate
@explore.live("A number.", n=explore.slider("n", 0, 9, 1))
def first(ax, n): return {"direct": rate * n, "helped": helper() * n}
rate = 100
"""
    exec(cell, notebook)
    assert notebook["first"].set(n=3) == {"direct": 6, "helped": 6}


def test_running_a_notebook_again_frees_the_last_run():
    notebook = {"explore": explore}
    cell = '@explore.live("A number.", n=explore.toggle("n"))\ndef {}(ax, n): return n'
    runs = []
    for name in ["first", "second"] * 2:
        exec(cell.format(name), notebook)
        runs.append(weakref.ref(notebook[name]._stage))
        notebook[name]._close()  # as JupyterLab's rerun of the cell would
    gc.collect()
    assert [run() is None for run in runs] == [True, True, False, False]


def test_the_stored_output_has_a_still_and_the_read_out(monkeypatch):
    shown = []
    monkeypatch.setattr(mechanism, "display", lambda data, **rest: shown.append((data, rest)))
    decay()._ipython_display_()
    ((data, rest),) = shown
    assert data["text/plain"] == "A decay.\nAt k = 1:\nhalf-life: 0.693\ninverse: 2"
    assert b64decode(data["image/png"]).startswith(b"\x89PNG")
    assert rest["metadata"]["image/png"]["alt"] == "A decay."


def test_saving_offers_real_files_until_the_next_move():
    explorer = decay()
    explorer._save.click()
    files = dict(re.findall(r'download="(.*?)" href="[^,]*,(.*?)"', explorer._links.value))
    assert b64decode(files["picture.pdf"]).startswith(b"%PDF")
    assert b"<svg" in b64decode(files["picture.svg"])
    explorer._controls["k"].value = 2
    assert not explorer._links.value


@pytest.mark.parametrize(
    "control", [explore.log_slider("k", 0.1, 20, 4), explore.slider("x", -3.14, 3.14, 0.0)]
)
def test_a_slider_starts_on_its_own_grid(control):
    slider = control._make({})
    place = np.log10(slider.value) if hasattr(slider, "base") else slider.value
    steps = (place - slider.min) / slider.step
    assert steps == pytest.approx(round(steps))


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: explore.slider("x", 0, 1, 2), "cannot start at 2"),
        (lambda: explore.log_slider("k", 0, 1, 1), "logarithmic"),
        (lambda: explore.choice("r", ["a"], "b"), "'b' is not one"),
        (lambda: explore.live("Alt.", k=3)(print), "k must be a slider"),
        (lambda: explore.live(print), "Describe the picture"),
        (lambda: decay().set(k=11), "runs from 0.1 to 10"),
        (
            lambda: explore.live("Alt.", r=explore.choice("r", "ab"))(lambda *_, r: r).set(r="c"),
            "a and b",
        ),
        (lambda: decay().set(q=1), "no control 'q'"),
    ],
)
def test_mistakes_are_named(mistake, words):
    with pytest.raises(crn.CRNError, match=words):
        mistake()
