"""What a student does, in real JupyterLab and real Chromium."""

import urllib.error
import urllib.request

import pytest

from tests.browser import PATIENCE, browser_page, drag, explorer, jupyterlab, open_notebook, run_all

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with browser_page() as page, jupyterlab(tmp_path_factory.mktemp("lab")) as address:
        yield page, address
        assert not page.outside


def test_the_course_opens_on_the_first_lesson_and_needs_the_token(lab):
    page, address = lab
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(address("api/contents").partition("?")[0])
    page.goto(address())
    expect(page.get_by_role("heading", name="Start here").first).to_be_visible()


def test_dragging_a_slider_changes_the_picture(lab):
    page, address = lab
    open_notebook(page, address, "06-inhibitors-and-plateaus.ipynb")
    run_all(page)
    box = explorer(page)
    picture, readout, handle = (
        box.locator("img"),
        box.get_by_role("status"),
        box.get_by_role("slider"),
    )
    expect(readout).to_have_text("slowest relaxation time: 925")
    expect(box.get_by_role("img", name="three island populations")).to_be_visible()
    before = picture.screenshot()

    drag(page, handle, 300)
    expect(readout).to_have_text("slowest relaxation time: 1.31")
    page.wait_for_function("image => image.naturalWidth > 1500", arg=picture.element_handle())
    assert picture.screenshot() != before

    handle.focus()
    page.keyboard.press("Home")
    expect(readout).to_have_text("slowest relaxation time: 9251")
    box.get_by_role("button", name="r₂").press("Enter")
    expect(readout).to_have_text("slowest relaxation time: 1.49")
    box.get_by_role("button", name="Reset").press("Enter")
    expect(readout).to_have_text("slowest relaxation time: 925")

    # Sliders whose starts are not round powers of ten keep them.
    expect(explorer(page, 1).get_by_role("status")).to_contain_text("τ: 334")

    run_all(page)
    expect(page.locator("img.widget-image")).to_have_count(3)


def test_paste_upload_and_download_on_the_workbench(lab, tmp_path):
    page, address = lab
    open_notebook(page, address, "13-workbench.ipynb")
    run_all(page)
    text = page.locator(".widget-textarea textarea")
    bench = page.locator(".widget-vbox:has(> .widget-textarea)")
    use = bench.get_by_role("button", name="Use this text")
    geometry = explorer(page).get_by_role("status")
    expect(geometry).to_contain_text("bind")

    typed = '"<b>": A <=> B \n "$x_$": B <=> A'
    text.fill(typed)
    use.press("Enter")
    expect(geometry).to_contain_text("cycle: <b> + $x_$")
    expect(page.locator(".widget-label", has_text="λ of $x_$").first).to_be_attached()
    expect(page.get_by_text("This tool does not apply. It needs rates")).to_have_count(3)

    table = tmp_path / "S.CSV"
    table.write_text("species;up;down\nM;-1;0,5\nD;2;-1", encoding="utf-16")
    with page.expect_file_chooser() as chooser:
        bench.get_by_role("button", name="Upload a file").press("Enter")
    chooser.value.set_files(table)
    expect(geometry).to_contain_text("cycle: 1/2 up + down")
    expect(text).to_have_value(typed)

    explorer(page).get_by_role("button", name="Save").press("Enter")
    with page.expect_download() as download:
        explorer(page).get_by_role("link", name="geometry.svg").press("Enter")
    assert b"<svg" in download.value.path().read_bytes()

    run_all(page)
    expect(text).to_have_value(typed)
