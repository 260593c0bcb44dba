"""The live view and the reports, in headless Chromium."""

import json
import re
import shutil
import socket

import numpy as np
import pytest

from qukf_ros._simulation.loop import fly
from qukf_ros._simulation.scenario import Leg

from support import ROOT, fault, push, scenario, vehicle, write_log

playwright = pytest.importorskip("playwright.sync_api", reason="needs the test-view extra")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def page():
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("no Chromium is on the PATH")
    with playwright.sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=browser, args=[*QUIET, "--enable-unsafe-swiftshader"]).new_page(
            viewport={"width": 1100, "height": 640}
        )
        opened.set_default_timeout(240_000)
        opened.errors, opened.requests = [], []
        opened.on("pageerror", lambda error: opened.errors.append(error))
        opened.on("request", lambda request: opened.requests.append(request.url))
        yield opened
        assert all(re.match(r"http://127\.0\.0\.1:|blob:|data:|file:", url) for url in opened.requests)


@pytest.mark.realtime
def test_a_drag_pushes_the_simulated_vehicle(graph, page, tmp_path):
    pytest.importorskip("viser", reason="needs the view extra")
    from geometry_msgs.msg import PoseStamped

    from dds import QUKF

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = ["--preset", "quadrotor", "--scenario", "hover", "--duration", 0, "--out", tmp_path / "out", "--port", port]
    process, poses = graph.spawn([*QUKF, "sim", "--view", *flags]), graph.collect(PoseStamped, "estimate/pose")
    graph.until(lambda: "Live view" in graph.output(process))
    page.goto(re.search(r"http://127\.0\.0\.1:\d+", graph.output(process))[0])
    page.get_by_text("Health: ok").wait_for()
    page.get_by_text("Drag the vehicle").wait_for()
    graph.says("admittance", "engaged")
    page.mouse.move(550, 320)  # the camera looks at the vehicle's centre
    page.mouse.down()
    page.mouse.move(250, 300, steps=8)
    page.get_by_text("Touch: ").wait_for()
    page.screenshot(path=tmp_path / "view.png")
    graph.until(lambda: poses and poses[-1].pose.position.y < -0.1)
    page.mouse.up()
    page.get_by_text("No touch").wait_for()
    assert graph.interrupt(process) == 0 and not page.errors


def test_a_report_answers_zooms_and_keeps_names_as_text(page, tmp_path, qukf):
    events = (push(11, 2, (0, 0, -2), at=(0.1, 0, 0), ramp=0.2), fault("freeze", "pose", 15, 0.6))
    flight = fly(vehicle("quadrotor"), scenario(24, *events, pilot=(Leg(1, 4, "takeoff"), Leg(18, 4, "land"))))
    log = write_log(tmp_path / "<img src=x onerror=alert(1)>.csv", flight.samples, 4)
    assert qukf("replay", log, "--preset", "quadrotor", "--out", tmp_path / "e.csv", "--report")[0] == 0
    page.goto((tmp_path / "e.html").as_uri())
    assert (
        log.name in page.locator("h1").inner_text()
        and "1 touch, the hardest 2" in page.locator("li").first.inner_text()
    )
    when, duration, *_, point = page.locator("tbody tr").first.locator("td").all_inner_texts()
    assert (float(when), float(duration)) == pytest.approx((11.05, 2.1), abs=0.2)
    assert float(point.split(",")[0]) == pytest.approx(10, abs=2)  # cm
    assert float(page.locator("tr", has_text="Largest force").inner_text().split()[2]) < 3  # not the touch-down
    assert any("no pose" in span["text"] for span in json.loads(page.locator("#plots").text_content())["spans"])
    page.locator("canvas").first.scroll_into_view_if_needed()
    box = page.locator("canvas").first.bounding_box()
    page.screenshot(path=tmp_path / "report.png", full_page=True)
    page.mouse.move(box["x"] + 400, box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 60)
    page.mouse.up()
    assert (
        3 < np.ptp(list(map(float, page.locator("#panels").get_attribute("data-view").split()))) < 6 and not page.errors
    )


def test_the_report_of_a_calibration(page, tmp_path, qukf):
    flight = fly(vehicle("quadrotor", "plant.flaws.typical=indoors"), scenario(15, pilot=(Leg(0, 20, "weave"),)))
    log = write_log(tmp_path / "log.csv", flight.samples, 4)
    assert qukf("calibrate", log, "--preset", "quadrotor", "--out", tmp_path / "v.yaml", "--report")[0] == 0
    page.goto((tmp_path / "v.html").as_uri())
    page.screenshot(path=tmp_path / "report.png", full_page=True)
    assert (
        "Smallest touch" in page.locator("ul").inner_text() and page.locator("canvas").count() == 8 and not page.errors
    )


def test_the_perspective_plots_a_topic_without_stamps():
    text = (ROOT / "config/wrench.perspective").read_text()
    assert json.loads(text) and text.count("/estimate/plot/") == 6 and text.count("dock_widget_title") == 3
