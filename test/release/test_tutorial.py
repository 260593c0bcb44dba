"""docs/tutorial.md, typed in as it stands."""

import os
import re
import shlex

import pytest

from qukf_ros._formats.writers import read_trace

from support import ROOT

dds = pytest.importorskip("dds", reason="needs rclpy")
NUMBER = re.compile(r"-?\d+\.?\d*")
BLOCKS = re.findall(r"```(sh|text)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.S)


def parts(line):
    return " ".join(NUMBER.sub("#", line).split()), [float(number) for number in NUMBER.findall(line)]


@pytest.mark.realtime
def test_the_tutorial_prints_what_it_shows(graph, tmp_path):
    pytest.importorskip("viser", reason="needs the view extra")
    *steps, (_, guiding) = BLOCKS
    for kind, text in steps:
        if kind == "sh":
            process = graph.spawn([*dds.QUKF, *shlex.split(text)[1:]], cwd=tmp_path, COLUMNS="200")
            assert graph.finish(process) == 0
            printed = [parts(line) for line in graph.output(process).splitlines()]
            continue
        for words, numbers in map(parts, text.splitlines()):
            assert (words, pytest.approx(numbers, rel=0.15, abs=0.1)) in printed
    assert [kind for kind, _ in steps].count("text") == 2

    terminal = dds.Terminal(graph, *shlex.split(guiding)[1:], "--port", 0)
    graph.until(lambda: terminal.shows("http://127.0.0.1:", "off: not enabled"))
    graph.until(
        lambda: terminal.shows("CONTACT", "x +1.9"),
        lambda: terminal.shows(" guiding ") or os.write(terminal.master, b"g"),
    )
    os.write(terminal.master, b"x")
    graph.until(lambda: terminal.shows() and terminal.process.poll() is not None)
    assert terminal.process.returncode == 0 and read_trace(graph.folder / "out/guide/truth.csv")["x"].max() > 1.8
