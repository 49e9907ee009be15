"""The page in headless Chromium, with the network off."""

import os
import shutil

import numpy as np
import pytest
from bench_bag import write_bag

from wec_estimation import Log
from wec_estimation.report._html import render
from wec_estimation.report._report import sections_of, write_report
from wec_estimation.report._run import Run

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
MARKUP = "<b>bold</b> &amp; </script><img src=x onerror=document.title=1><!--"
CURVE = """name => {
    const trace = document.querySelector(".chart").data.find((one) => one.name === name);
    return [trace.x, trace.y].map((values) => values.map((value) => value ?? NaN));
}"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if program is None:
        pytest.skip("no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        chromium = playwright.chromium.launch(
            executable_path=program, args=FLAGS, chromium_sandbox=not is_root
        )
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open a file. Any error, refusal or further request fails the test."""
    page, faults, requests = browser.new_page(offline=True), [], []
    page.set_default_timeout(180_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_page(path):
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-state=ready]")
        return page

    yield open_page
    page.close()
    assert not faults and len(requests) == 1


def window_after(page, action):
    """Return the span that all charts against time show after an action."""
    before = page.get_attribute(".chart", "data-window")
    action()
    page.wait_for_selector(f'body[data-state=ready] .chart:not([data-window="{before}"]) >> nth=0')
    page.wait_for_selector("body[data-state=ready]")
    spans = page.eval_on_selector_all(
        ".chart",
        "all => all.map((chart) => chart.layout.xaxis)"
        ".filter((axis) => axis.title.text === 'Time (s)').map((axis) => axis.range)",
    )
    assert spans == [spans[0]] * len(spans)
    return spans[0]


def test_a_bag_s_page_draws_every_chart_and_zooms_them_together(visit, tmp_path):
    write_report([write_bag(tmp_path / "bag", note=MARKUP)], tmp_path / "a.html")
    page = visit(tmp_path / "a.html")
    assert page.locator(".chart").count() == page.locator(".chart:has(.cartesianlayer)").count() > 9
    assert page.get_by_role("cell", name=f"{MARKUP} for 0.0 s").count() == 1
    box = page.locator(".nsewdrag").first.bounding_box()
    middle = box["y"] + box["height"] / 2

    def drag():
        page.mouse.move(box["x"] + 0.25 * box["width"], middle)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.5 * box["width"], middle, steps=3)
        page.mouse.up()

    assert window_after(page, drag) == pytest.approx([10, 20], abs=0.1)
    time, force = np.array(page.evaluate(CURVE, "estimate"))[:, :-1]
    np.testing.assert_allclose(force, 90 * np.sin(np.pi * time), atol=0.05)
    assert window_after(page, lambda: page.click("#whole")) == pytest.approx([0, 39.98])


def test_users_text_stays_text(visit, tmp_path):
    name = "<i>file<img src=x>.csv"
    (tmp_path / name).write_text(f"time,{MARKUP}\n0,1\n1,2\n2,1\n")
    (tmp_path / "a.yaml").write_text(f"note: </pre>{MARKUP}")
    write_report([tmp_path / name, tmp_path / "a.yaml"], tmp_path / "a.html", title=MARKUP)
    page = visit(tmp_path / "a.html")
    assert page.title() == MARKUP and name in page.text_content("header p")
    for place in ("h1", "td", "figure h3", ".legendtext", "pre"):
        assert page.locator(place).first.text_content().endswith(MARKUP)
    assert page.locator("img, i, :not(.score) > b").count() == 0


def test_an_hour_is_drawn_from_few_points_and_loses_no_spike_or_gap(visit, tmp_path):
    time = np.arange(360_000) / 100
    force = np.sin(time) + 9 * (time == 1800.07)
    force[100_000:102_000] = np.nan
    log = Log(time, {"heave.excitation": force, "heave.excitation_std": np.full(len(time), 0.1)})
    run = Run(estimates={"hour": log})
    text = render("An hour", [], sections_of(run), run.span(), 0)
    (tmp_path / "a.html").write_text(text, encoding="utf-8")
    page = visit(tmp_path / "a.html")
    x, y = np.array(page.evaluate(CURVE, "estimate"))
    assert len(x) < 3000 and x[np.nanargmax(y)] == pytest.approx(1800.07, abs=1e-3)
    assert np.isnan(x[:-1]).sum() == 1 and not ((x > 1000) & (x < 1019.9)).any()
    window_after(page, lambda: page.evaluate("show([1799, 1801])"))
    x, y = np.array(page.evaluate(CURVE, "estimate"))[:, :-1]
    np.testing.assert_allclose(np.diff(x), 0.01, atol=2e-4)  # every sample
    np.testing.assert_allclose(y, force[np.round(100 * x).astype(int)], atol=1e-3)
