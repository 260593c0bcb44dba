"""Draws the README's picture from the files that `make sim` leaves in out/sim."""

from pathlib import Path

from matplotlib.image import imread, imsave
from numpy import hstack

from qukf_ros._core.trace import FORCE
from qukf_ros._formats.writers import read_trace
from qukf_ros._reports import figures
from qukf_ros._reports.page import png

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    truth, estimate = (read_trace(ROOT / "out/sim" / name) for name in ("truth.csv", "estimate.csv"))
    plots = [figures.path(truth, "path"), figures.compared("Force", FORCE, "N", {"estimate": estimate}, truth)]
    images = [imread(png(plot, dpi=110)) for plot in plots]
    imsave(ROOT / "docs/flight.png", hstack(images))
