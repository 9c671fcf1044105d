"""Work the interactive figures in Chromium, by mouse, touch and keyboard."""

import builtins
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pytest
from playwright.sync_api import expect

import cplib
from cplib.book import plots

pytestmark = pytest.mark.browser

PHONE = {"width": 390, "height": 800}


@pytest.fixture(scope="module")
def markup():
    """A landscape that fills its figure, with four starts, and a slider."""
    problem = cplib.LCP(np.eye(2), [-2, -2])
    ax = plt.figure(figsize=(6, 4), layout="none").add_axes((0, 0, 1, 1))
    ax.set(xlim=(0, 4), ylim=(0, 4))
    with mock.patch.object(builtins, "display", create=True) as display:
        run_from = lambda x0: cplib.generalized_newton(problem, x0)
        plots.explore(ax, run_from, "Paths from four starts", grid=(2, 2))
    frames = (plt.figure(figsize=(2, 1)) for _ in range(3))
    slider = plots.slider(frames, "Empty frames", "μ =", values=[1, 0.5, 0.01])
    return display.call_args.args[0]["text/html"] + slider._repr_html_()


@pytest.fixture
def page(browser, markup):
    with browser.new_context(viewport=PHONE, has_touch=True) as context:
        page = context.new_page()
        page.set_content(f"<style>img {{ padding: 8px }}</style>{markup}")
        yield page


def test_a_start_is_chosen_by_mouse_touch_and_keyboard(page):
    drawing, outcome = page.get_by_role("application"), page.locator(".cplib-outcome")
    box = page.locator(".cplib-explore img").bounding_box()
    assert box["width"] < PHONE["width"]
    place = lambda s, t: {"x": s / 4 * box["width"], "y": (1 - t / 4) * box["height"]}

    page.keyboard.press("Tab")
    for key, start in [
        ("Up", "1, 1"),
        ("Up", "1, 3"),
        ("Up", "1, 3"),
        ("Right", "3, 3"),
    ]:
        page.keyboard.press(f"Arrow{key}")
        expect(outcome).to_contain_text(f"From ({start}): solved")
    drawing.hover(position=place(2.7, 0.6))
    expect(outcome).to_contain_text("From (3, 1)")
    drawing.tap(position=place(0.6, 2.7))
    expect(outcome).to_contain_text("From (1, 3)")

    marker = drawing.locator("path").last.evaluate("e => e.getBoundingClientRect()")
    found = {axis: marker[axis] - box[axis] for axis in "xy"}
    assert found == pytest.approx(place(1, 3), abs=2)


def test_on_paper_only_the_picture_and_its_key_remain(page):
    expect(page.locator(".cplib-outcome")).to_be_visible()
    page.emulate_media(media="print")
    expect(page.locator(".cplib-explore > :visible")).to_have_count(2)
    expect(page.locator(".cplib-key")).to_contain_text("Solved from 4 of 4 starts")


def test_a_slider_moves_by_touch_and_keyboard(page):
    slider, label = page.get_by_role("slider"), page.locator(".cplib-slider label")
    shown = page.locator(".cplib-slider img:visible")
    slider.tap()
    expect(label).to_have_text("μ = 0.5")
    slider.press("ArrowRight")
    expect(slider).to_have_attribute("aria-valuetext", "0.01")
    expect(shown).to_have_attribute("alt", "Empty frames (μ = 0.01)")
