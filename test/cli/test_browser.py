"""The live view and the reports, in headless Chromium."""

import contextlib
import io
import json
import re
import shutil
import socket

import numpy as np
import pytest
from matplotlib.image import imread

from qukf_ros._cli.main import main
from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg

from support import ROOT, fault, push, scenario, vehicle, write_log

playwright = pytest.importorskip("playwright.sync_api", reason="needs the test-view extra")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
DESKTOP = {"viewport": {"width": 1100, "height": 640}}
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def tab():
    """Opens a page. None may have an error, or ask anything of another machine."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("no Chromium is on the PATH")
    errors, requests = [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=[*QUIET, "--enable-unsafe-swiftshader"])

        def opened(url, **device):
            page = browser.new_page(**{**DESKTOP, **device})
            page.set_default_timeout(240_000)
            page.on("pageerror", lambda error: errors.append(error))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(url)
            return page

        yield opened
        assert not errors and all(re.match(r"http://127\.0\.0\.1:|blob:|data:|file:", url) for url in requests)


@pytest.fixture
def served(graph, tmp_path):
    """Starts a simulation with its page, always on the same port."""
    pytest.importorskip("viser", reason="needs the view extra")
    from dds import QUKF

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def start(*flags):
        process = graph.spawn(
            [*QUKF, "sim", "--view", "--duration", 0, "--out", tmp_path / "out", "--port", port, *flags]
        )
        graph.until(lambda: "Live view" in graph.output(process))
        return process, f"http://127.0.0.1:{port}"

    return start


def status(page, words):
    page.locator(".status").get_by_text(words).wait_for()


def middle(page):
    box = page.locator("canvas[data-engine]").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def colours(page):
    page.add_style_tag(content=".mantine-Notification-root { display: none }")
    pixels = imread(io.BytesIO(page.screenshot(clip=page.locator("canvas[data-engine]").bounding_box())))
    return pixels[..., :3].transpose(2, 0, 1)


def rotors_in_view(page):
    """The middle of the blue front rotors, as shares of the picture's width and height."""
    red, green, blue = colours(page)
    rows, columns = np.nonzero((blue - red > 0.12) & (green - red > 0.07) & (red > 0.5))
    return (
        np.array([np.median(columns) / red.shape[1], np.median(rows) / red.shape[0]]) if len(rows) > 50 else np.zeros(2)
    )


def in_its_usual_place(page):
    """Near the middle of the picture, with its front to the right of its centre."""
    front = rotors_in_view(page)
    return np.abs(front - 0.5).max() < 0.25 and front[0] > 0.55


@pytest.mark.realtime
def test_a_drag_pushes_the_vehicle_to_a_wall_and_outlives_another_tab(graph, tab, served):
    process, url = served(
        "--preset", "quadrotor", "--scenario", "hover", "--set", "admittance.workspace.max=[9, 0.6, 4]"
    )
    page, other = tab(url), tab(url, viewport={"width": 600, "height": 200})
    status(page, "Drag the vehicle")
    other.locator(".status").wait_for(state="attached")
    x, y = middle(page)  # the camera looks at the vehicle's centre
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(1050, y, steps=4)  # over the panel
    status(page, "N applied")
    other.close()
    status(page, "at the wall at +y")
    status(page, "N applied")
    page.mouse.up()
    status(page, "No touch")
    graph.until(lambda: in_its_usual_place(page))
    page.mouse.move(100, 100)
    page.mouse.down()
    page.mouse.move(420, 100, steps=4)  # orbits to the other side
    page.mouse.up()
    graph.until(lambda: 0.15 < rotors_in_view(page)[0] < 0.45)
    page.get_by_role("button", name="Recentre").click()
    graph.until(lambda: in_its_usual_place(page))
    assert "a touch of" in page.locator(".qukf ol").inner_text() and graph.interrupt(process) == 0


@pytest.mark.realtime
def test_a_phone_tells_a_fault_once_and_reconnects_to_a_team(graph, tab, served, tmp_path):
    (tmp_path / "s.yaml").write_text("faults: [{start: 6, kind: rotor_scale, stream: rotors, rotor: 2, scale: 0}]\n")
    process, url = served("--preset", "quadrotor", "--scenario", tmp_path / "s.yaml")
    page = tab(url, **PHONE)
    status(page, "What to do: check its sensor")
    assert page.locator(".now").inner_text().count("rotor_2") == 1 and "rotor_2" in page.locator("ol").inner_text()
    assert "Drag" not in page.locator(".now").inner_text() and page.title().startswith("qukf_ros")
    boxes = "parts => parts.map(part => document.querySelector(part).getBoundingClientRect().toJSON())"
    picture, words, plot = page.evaluate(boxes, ["canvas[data-engine]", ".status", ".uplot"])  # while none is redrawn
    assert picture["y"] + picture["height"] < words["y"] < plot["y"] < 700 and plot["width"] > 330
    graph.until(lambda: np.abs(rotors_in_view(page) - 0.5).max() < 0.25)
    assert graph.interrupt(process) == 0
    status(page, "No connection")
    assert not page.locator(".now").is_visible()

    process, _ = served("--scenario", "hang")
    page.set_viewport_size({"width": 800, "height": 500})
    status(page, "Drag the load")
    for _ in range(10):  # the load swings a little
        red, _, blue = colours(page)
        y, x = np.median(np.nonzero((red - blue > 0.3) & (red < 0.85)), axis=1)  # the middle of the brown bar
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 4, y + 8)
        page.mouse.move(x + 150, y)
        with contextlib.suppress(playwright.TimeoutError):
            page.locator(".status").get_by_text("N applied").wait_for(timeout=5000)
            break
        page.mouse.up()
        page.get_by_role("button", name="Recentre").click()
    else:
        pytest.fail("no drag took hold of the load")
    assert graph.interrupt(process) == 0


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    events = (
        push(11, 2, (0, 0, -2), at=(0.11, 0.11, 0), ramp=0.2),
        fault("rotor_scale", "rotors", 15, 1.5, rotor=1, scale=0.0),
    )
    flight = fly(vehicle("quadrotor"), scenario(26, *events, pilot=(Leg(1, 4, "takeoff"), Leg(20, 4, "land"))))
    log = write_log(tmp_path_factory.mktemp("report") / "<img src=x onerror=alert(1)>.csv", flight.samples, 4)
    doubt = ["--set", "calibration.verdict=fit to measure only", "--set", "calibration.caveat=it hovered"]
    assert (
        main(["replay", str(log), "--preset", "quadrotor", "--out", str(log.with_name("e.csv")), "--report", *doubt])
        == 0
    )
    return log.with_name("e.html").as_uri()


def view(page):
    return [float(part) for part in page.locator("#panels").get_attribute("data-view").split()]


def test_a_report_answers_zooms_and_exports(tab, report):
    page = tab(report)
    verdict = page.locator("ul").first.inner_text()
    assert "<img src=x" in page.locator("h1").inner_text() and "1 touch, the hardest 2" in verdict
    assert "a touch would have been missed from 15." in verdict and "fit to measure only: it hovered" in verdict
    faulty, touch = (row.locator("td").all_inner_texts() for row in page.locator("tr[data-span]").all())
    assert faulty[0] == "rotor_1" and float(faulty[1]) == pytest.approx(15.1, abs=0.1) and "check" in faulty[4]
    assert [float(part) for part in touch[:2]] == pytest.approx((11.05, 2.1), abs=0.2) and "N down" in touch[7]
    assert re.fullmatch(r"about 0\.1\d m forward, 0\.1\d m left from the centre", touch[9])
    assert float(page.locator("tr", has_text="Largest force").inner_text().split()[2]) < 3  # not the touch-down
    spans = json.loads(page.locator("#plots").text_content())["spans"]
    assert not [span for span in spans if "ground" in span["text"] and span["end"] > 5 and span["start"] < 20]

    page.locator("tr[data-span]").last.click()
    plot = page.get_by_label("Force along z (N)")
    assert view(page) == pytest.approx([9.6, 14.6], abs=0.4) and "rotor_1" not in plot.text_content()
    plot.hover()
    assert float(re.search(r"whole: (\S+?)▬", plot.text_content())[1]) == pytest.approx(-2, abs=0.2)
    page.mouse.down()
    page.mouse.move(plot.bounding_box()["x"] + 900, plot.bounding_box()["y"] + 100)
    page.mouse.up()
    assert 1 < np.ptp(view(page)) < 2.5
    for kind, sign in (("SVG", b"time (s)"), ("PNG", b"\x89PNG")):
        with page.expect_download() as saved:
            page.get_by_role("button", name=f"Save as {kind}").first.click()
        assert sign in saved.value.path().read_bytes()


def test_a_report_on_a_dark_phone_and_on_paper(tab, report):
    page = tab(report, color_scheme="dark", **PHONE)
    background = "getComputedStyle(document.body).backgroundColor"
    overflow = (
        "Math.max(...[...document.querySelectorAll('html, .table')].map(one => one.scrollWidth - one.clientWidth))"
    )
    assert page.evaluate(background) != "rgb(255, 255, 255)" and page.evaluate(overflow) <= 0
    plot, whole = page.get_by_label("Force along x (N)"), view(page)
    plot.scroll_into_view_if_needed()
    touch, y = page.context.new_cdp_session(page), plot.bounding_box()["y"] + 100
    for kind, points in (("Start", [(120, y)]), ("Move", [(135, y - 5)]), ("Move", [(170, y - 150)]), ("End", [])):
        fingers = [{"x": x, "y": y} for x, y in points]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    assert view(page) == whole
    page.get_by_role("button", name="Zoom in").click()
    assert np.ptp(view(page)) == pytest.approx(np.ptp(whole) / 2)
    paper = tab(report, color_scheme="dark", viewport={"width": 688, "height": 1000})  # A4 less its margins
    paper.emulate_media(media="print")
    assert paper.evaluate(background) == "rgb(255, 255, 255)" and paper.evaluate(overflow) <= 0


def test_the_report_of_a_calibration(tab, tmp_path, qukf):
    flight = fly(vehicle("quadrotor", "plant.flaws.typical=indoors"), scenario(15, pilot=(Leg(0, 20, "weave"),)))
    log = write_log(tmp_path / "log.csv", flight.samples, 4)
    assert qukf("calibrate", log, "--preset", "quadrotor", "--out", tmp_path / "v.yaml", "--report")[0] == 0
    page = tab((tmp_path / "v.html").as_uri())
    assert "Smallest touch" in page.locator("ul").inner_text() and page.locator("figure").count() == 8


def test_the_perspective_plots_a_topic_without_stamps():
    text = (ROOT / "config/wrench.perspective").read_text()
    assert json.loads(text) and text.count("/estimate/plot/") == 6 and text.count("dock_widget_title") == 3
