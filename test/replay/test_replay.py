import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from qukf_ros._core.trace import FORCE, WRENCH
from qukf_ros._evaluation.scores import rms
from qukf_ros._formats.writers import read_trace

from support import short_flight, write_log


@pytest.fixture
def log(tmp_path):
    return write_log(tmp_path / "log.csv", short_flight().samples[:100])


def test_replay_gives_the_estimate_of_the_flight(tmp_path, qukf):
    flight = short_flight()
    log = write_log(tmp_path / "<b>log.csv", flight.samples)
    assert qukf("replay", log, "--out", tmp_path / "new/e.csv", "--report")[0] == 0
    assert_allclose(read_trace(tmp_path / "new/e.csv").rows, flight.estimate.rows, rtol=1e-5, atol=1e-6)
    page = (tmp_path / "new/e.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;log.csv" in page and "<b>" not in page
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


@pytest.mark.parametrize("name", ["slow", "medium", "fast"])
def test_real_flights(flights, tmp_path, qukf, name):
    out = tmp_path / "e.csv"
    assert qukf("replay", flights / f"payload_{name}.csv", "--params", flights / "crazyflie.yaml", "--out", out)[0] == 0
    estimate, reference = read_trace(out), read_trace(flights / f"payload_{name}.reference.csv")
    force, wanted = estimate.at(reference.t)[FORCE], reference[FORCE]
    assert rms(np.linalg.norm((force - wanted)[:, :2], axis=1)) < 0.010
    assert np.corrcoef(force[:, :2].ravel(), wanted[:, :2].ravel())[0, 1] >= 0.9
    assert np.median(force[:, 2]) == pytest.approx(-0.0461, abs=0.012)
    assert np.diff(estimate.t).min() > 0 and np.diff(estimate.t).max() < 0.01001


def with_cell(text, line, column, value):
    lines = text.split("\n")
    cells = lines[line - 1].split(",")
    cells[column] = value
    lines[line - 1] = ",".join(cells)
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text.replace("qw", "q0"), "log.csv:1: no column 'qw'"),
        (lambda text: text.replace("rotor_7", "x"), "log.csv:1: the column 'x' is there 2 times"),
        (lambda text: text.replace("rotor_7", "rotor_7,rotor_8"), "the vehicle has only 8 rotors"),
        (lambda text: with_cell(text, 90, 9, "1.2.3"), "log.csv:90: column 'wy': '1.2.3' is not a number"),
        (lambda text: with_cell(text, 90, 2, ""), "log.csv:90: column 'y' is empty"),
        (lambda text: with_cell(text, 90, 0, "#DIV/0!"), "log.csv:90: column 't': '#DIV/0!' is not a number"),
        (lambda text: with_cell(text, 90, 0, ""), "log.csv:90: column 't' is empty"),
        (lambda text: with_cell(text, 90, 2, "0,5"), "log.csv:90: 23 cells under a header of 22"),
        (lambda text: with_cell(text, 90, 2, '"1,234"'), "may have a decimal or a thousands comma"),
        (lambda text: with_cell(text, 90, 2, "1" * 200_000), "log.csv:90: longer than the limit"),
        (lambda text: text.split("\n")[0], "gives no estimate"),
        (lambda text: "", "is empty"),
    ],
)
def test_a_bad_log_is_named_and_the_old_output_survives(log, tmp_path, qukf, spoil, words):
    log.write_text(spoil(log.read_text()))
    (tmp_path / "e.csv").write_text("precious")
    status, _, error = qukf("replay", log, "--out", tmp_path / "e.csv", "--force")
    assert status == 2 and words in error
    assert (tmp_path / "e.csv").read_text() == "precious"
    assert {path.name for path in tmp_path.iterdir()} == {"log.csv", "e.csv"}


def test_the_log_is_never_the_output(log, qukf):
    before = log.read_text()
    assert qukf("replay", log, "--out", log)[0] == 2 and log.read_text() == before


def shuffled_columns(text):
    return "".join(",".join(["note", *line.split(",")[::-1]]) + "\n" for line in text.splitlines())


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: text.upper().replace("_", " ").replace(",", " , ").encode(),
        lambda text: text.replace("\n", "\n\n" + "," * 21 + "\n").encode(),
        lambda text: ("Vol d'été, salle 2\n\n" + text).encode("cp1252"),
        lambda text: ("# " + text).rstrip().encode(),
        lambda text: re.sub(r"([^,\n]+)", r'"\1"', text).encode(),
        lambda text: shuffled_columns(text).encode(),
    ],
)
def test_logs_as_people_save_them(log, tmp_path, qukf, save):
    log.write_bytes(save(log.read_text()))
    assert qukf("replay", log, "--out", tmp_path / "e.csv")[0] == 0
    assert_allclose(read_trace(tmp_path / "e.csv")[WRENCH], short_flight().estimate[WRENCH][:100], rtol=1e-5)


def test_a_log_cut_in_a_line_gives_the_whole_lines(log, tmp_path, qukf):
    log.write_text(log.read_text()[:-200])
    status, _, error = qukf("replay", log, "--out", tmp_path / "e.csv")
    assert status == 0 and "cut short" in error and len(read_trace(tmp_path / "e.csv")) == 99
