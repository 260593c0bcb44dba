"""Takes the pictures of the live page and of the tutorial. Run it in the folder in which the tutorial was typed."""

import contextlib
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

DOCS = Path(__file__).resolve().parent
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
PORT = 8097


def plot(browser: Browser, report: str, title: str, name: str) -> None:
    """One plot of a report."""
    page = browser.new_page(viewport={"width": 900, "height": 600})
    page.goto(Path(report).resolve().as_uri())
    page.add_style_tag(content="#bar, button { display: none }")
    page.get_by_label(title).screenshot(path=DOCS / "figures" / name)


@contextlib.contextmanager
def live(browser: Browser, *command: str) -> Iterator[tuple[Page, int]]:
    """The live page of a command, and the terminal to type into."""
    keys, terminal = pty.openpty()
    arguments = [sys.executable, "-m", "qukf_ros", *command, "--view", f"--port={PORT}"]
    with subprocess.Popen(arguments, stdin=terminal, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout is not None
            process.stdout.readline()
            threading.Thread(target=process.stdout.read, daemon=True).start()
            page = browser.new_page(viewport={"width": 1200, "height": 860})
            page.set_default_timeout(120_000)
            page.goto(f"http://127.0.0.1:{PORT}")
            page.add_style_tag(content=".mantine-Notification-root { display: none }")  # on drawing without a GPU
            yield page, keys
            page.close()
        finally:
            process.send_signal(signal.SIGINT)
            process.wait()


def main() -> None:
    with sync_playwright() as driver:
        flags = [*QUIET, "--enable-unsafe-swiftshader"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        plot(browser, "drone.html", "Force x (N)", "tutorial_calibration.png")
        plot(browser, "pushed.html", "Force along x (N)", "tutorial_replay.png")
        with live(browser, "sim", "--scenario", "hover", "--duration", "0") as (page, _):
            page.get_by_text("Drag the vehicle").wait_for()
            page.wait_for_timeout(10_000)
            page.mouse.move(500, 408)
            page.mouse.down()
            page.mouse.move(560, 200, steps=2)
            page.get_by_text("Touch: ").wait_for()
            page.screenshot(path=DOCS / "view.png")
        with live(browser, "guide", "--sim", "--params", "drone.yaml", "--scenario", "grip") as (page, keys):
            while not page.get_by_text("Drag the vehicle").count():
                os.write(keys, b"g")
                page.wait_for_timeout(500)
            page.get_by_text("Following a hand").wait_for()
            page.get_by_text(re.compile(r"Position: x (0\.[3-9]|1\.)")).wait_for()
            page.screenshot(path=DOCS / "figures/tutorial_guiding.png")


if __name__ == "__main__":
    main()
