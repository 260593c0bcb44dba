"""Draws the manual's pictures into docs/figures, from seeded simulations. Name some to draw only those."""

import argparse
import math
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from qukf_ros._core.arrays import Array
from qukf_ros._core.trace import FORCE
from qukf_ros._evaluation.trials import load_case, run_trial
from qukf_ros._parameters.frames import rotor_table
from qukf_ros._parameters.values import load_parameters
from qukf_ros._simulation.loop import fly

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "test"))  # the tests' calibrated vehicles, and their flight on the rig

BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#8e44ad", "#666666"
STYLE = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "figure.constrained_layout.use": True,
}


def arrow(axes: Axes, start: Array, end: Array, colour: str, width: float = 1.8) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": width, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 14}
    axes.annotate("", end, start, arrowprops=style, zorder=5)


def label(axes: Axes, at: Array, text: str, colour: str = "black", align: str = "center") -> None:
    axes.text(*at, text, color=colour, ha=align, va="center", zorder=6)


def turning_arrow(axes: Axes, centre: Array, radius: float, degrees: tuple[float, float], colour: str) -> None:
    """An arc from the first angle to the second, which count anticlockwise from the right of the page."""
    angles = np.radians(np.linspace(*degrees, 60))
    points = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    axes.plot(*points[:-3].T, color=colour)
    arrow(axes, points[-6], points[-1], colour, 1.0)


def frame_axes(axes: Axes, origin: Array, directions: Array, names: tuple[str, str], colour: str) -> None:
    """x and y in the page, and z out of it as a circled dot."""
    for direction, name in zip(directions, names, strict=True):
        arrow(axes, origin, origin + direction, colour)
        label(axes, origin + direction * (1.0 + 0.2 / np.linalg.norm(direction)), name, colour)
    axes.plot(*origin, "o", color=colour, markerfacecolor="white", markersize=11, zorder=6)
    axes.plot(*origin, ".", color=colour, zorder=7)


def frames() -> Figure:
    figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 5.5))
    table, heading = rotor_table("quad_x", 1.0), math.radians(70.0)
    body = np.array([[math.cos(heading), math.sin(heading)], [-math.sin(heading), math.cos(heading)]])
    rotors = np.column_stack([table["vehicle.rotors.x"], table["vehicle.rotors.y"]]) @ body
    centre = np.zeros(2)
    for axes, colour in ((left, GREY), (right, "#bbbbbb")):
        axes.set(xlim=(-2.3, 2.1), ylim=(-2.2, 1.9), aspect="equal")
        axes.axis("off")
        for rotor in rotors:
            axes.plot(*np.transpose([centre, rotor]), color=colour, lw=3, zorder=1)
            axes.add_patch(Circle(rotor, 0.33, facecolor="#f4f4f4", edgecolor=colour, zorder=2))

    left.set_title("The frames and the rotors of quad_x, seen from above")
    for number, (rotor, spin) in enumerate(zip(rotors, table["vehicle.rotors.spin"], strict=True), 1):
        # The spin is the sign of the torque on the body, so +1 is a rotor that turns clockwise.
        outward = math.degrees(math.atan2(rotor[1], rotor[0]))
        turning_arrow(left, rotor, 0.42, (outward + 65 * spin, outward - 65 * spin), GREY)
        label(left, rotor, f"{number}\nspin {spin:+d}".replace("-", "−"))
    frame_axes(left, centre, 1.5 * body, ("x forward", "y left"), BLUE)
    left.annotate(
        "Body: z up, origin at\nthe centre of mass",
        (-0.02, -0.08),
        (-0.6, -1.85),
        color=BLUE,
        arrowprops={"arrowstyle": "-", "color": BLUE, "lw": 0.7, "relpos": (0.05, 1.0)},
    )
    corner = np.array([-2.0, -1.85])
    frame_axes(left, corner, 0.6 * np.eye(2), ("      x east", "y north"), GREEN)
    label(left, corner + (-0.1, -0.24), "World: z up", GREEN, "left")

    right.set_title("A push, and the wrench that it makes")
    point, force = 0.6 * rotors[0], np.array([-0.15, 1.0])
    lever = point - force * (point @ force) / (force @ force)
    right.plot(*np.transpose([point - 1.9 * force, point + 1.55 * force]), "--", color=RED, lw=1, zorder=3)
    label(right, point - 1.9 * force + (0.0, -0.15), "line of action", RED)
    arrow(right, point, point + force, RED, 2.5)
    label(right, point + force + (0.12, 0.0), "force F", RED, "left")
    right.plot(*point, "o", color=RED, zorder=6)
    right.annotate(
        "point of contact r", point, (0.95, -0.3), color=RED, arrowprops={"arrowstyle": "-", "color": RED, "lw": 0.7}
    )
    right.plot(*centre, "o", color=BLUE, zorder=6)
    way = np.sign(lever[0] * force[1] - lever[1] * force[0])
    turning_arrow(right, centre, 0.27, (200 - 115 * way, 200 + 115 * way), PURPLE)
    right.annotate(
        "torque M = r × F about\nthe centre of mass",
        (-0.27, 0.05),
        (-2.25, 0.1),
        color=PURPLE,
        arrowprops={"arrowstyle": "-", "color": PURPLE, "lw": 0.7},
    )
    label(right, np.array([-0.1, -2.0]), "The same force anywhere on that line gives the same wrench.")
    return figure


def steps() -> Figure:
    case = load_case("steps")
    trial, push = run_trial(load_parameters(), case, seed=0, keep_traces=True), case.scenario.pushes[0]
    assert trial.truth is not None
    span = (push.start - 1.0, push.end + 1.5)
    figure, grid = plt.subplots(2, 2, figsize=(9, 5), sharex=True, sharey=True)
    shown = {"qukf+accel": BLUE, "lowpass+accel": ORANGE, "qukf": GREEN, "paper": PURPLE}
    for axes, (name, colour) in zip(grid.flat, shown.items(), strict=True):
        estimate, truth = trial.results[name].estimate, trial.truth.between(*span)
        assert estimate is not None
        estimate = estimate.between(*span)
        axes.plot(estimate.t - push.start, estimate["fx"], color=colour, label="estimate")
        axes.plot(truth.t - push.start, truth["fx"], "--", color="black", lw=1, label="truth")
        axes.set_title(f"{name} ({'pose, gyro and accelerometer' if '+' in name else 'pose and gyro'})")
    grid[0, 0].legend(loc="lower center", ncol=2)
    figure.supxlabel("Time since the push began (s)", fontsize="medium")
    figure.supylabel("Force along x (N)", fontsize="medium")
    return figure


def touch_in_wind() -> Figure:
    from support import flawed, push, scenario

    truth, p = flawed(0)
    windy = truth.updated({"plant.flaws.wind": 2.2, "plant.flaws.gusts": 0.5})
    pushes = (push(15, 4, (2, 0, 0), ramp=0.3), push(27, 3, (-2, 0, 0), ramp=0.3))
    flight = fly(p.updated({"admittance.enabled": False}), scenario(38, *pushes), windy)
    estimate, true = flight.estimate.between(3), flight.truth.between(3)
    figure, (whole, touch, contact) = plt.subplots(
        3, figsize=(9, 5.4), sharex=True, gridspec_kw={"height_ratios": (4, 4, 1)}
    )
    whole.plot(estimate.t, estimate["fx"], color=BLUE, label="whole estimate")
    whole.plot(estimate.t, estimate["fx"] - estimate["touch_fx"], color=ORANGE, lw=2, label="ambient part")
    whole.plot(true.t, true["fx"], "--", color="black", lw=0.8, label="true wind and pushes")
    whole.set_ylabel("Force along x (N)")
    touch.plot(estimate.t, estimate["touch_fx"], color=RED, label="estimated touch")
    touch.set_ylabel("Touch along x (N)")
    for index, one in enumerate(pushes):
        touch.axvspan(one.start, one.end, color="#e8e8e8", label=None if index else "a 2 N push acts")
    contact.fill_between(estimate.t, estimate["contact"], step="post", color=GREEN)
    contact.set(yticks=(0, 1), yticklabels=("no", "yes"), ylim=(0, 1.1), ylabel="Contact", xlabel="Time (s)")
    for axes in (whole, touch):
        axes.legend(loc="lower left")
    return figure


def lead() -> Figure:
    from rigged import centre, known_flight

    with known_flight("ardupilot") as flight:
        grip = flight.take_off().engage().grip(8.0, move=(2, 0, 0), move_time=4.0, at=centre(1.5), stiffness=300.0)
        record = flight.fly(grip.duration + 4.0)
    t, size = record.t - grip.start, np.linalg.norm(record[FORCE], axis=1)
    figure, (way, force) = plt.subplots(2, figsize=(9, 4.8), sharex=True)
    way.plot(t, record["x"] - record["x"][0], color=BLUE)
    way.set_ylabel("Distance along x (m)")
    force.plot(t, 100 * size / flight.weight, color="black", lw=1, label="true force of the hand")
    force.plot(t, 100 * record["touch"] / flight.weight, color=RED, label="estimated touch")
    force.set(ylabel="Force (% of the weight)", xlabel="Time since the grip (s)")
    force.legend(loc="upper right")
    edges = (0.0, grip.wait, grip.wait + grip.move_time, grip.duration, t[-1])
    for start, end, name in zip(edges, edges[1:], ("grips", "leads", "holds still", "has let go"), strict=False):
        way.text((start + end) / 2, 1.03, name, ha="center", transform=way.get_xaxis_transform())
        for axes in (way, force):
            axes.axvline(start, color=GREY, lw=0.6, ls=":")
    return figure


PICTURES = {draw.__name__: draw for draw in (frames, steps, touch_in_wind, lead)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(PICTURES))
    names = parser.parse_args().names or list(PICTURES)
    if unknown := sorted(set(names) - set(PICTURES)):
        parser.error(f"there is no picture named {unknown[0]}; choose from {', '.join(PICTURES)}")
    plt.switch_backend("agg")
    (HERE / "figures").mkdir(exist_ok=True)
    for name in names:
        with plt.rc_context(STYLE):
            PICTURES[name]().savefig(file := HERE / "figures" / f"{name}.png", dpi=100, metadata={"Software": None})
        print(f"{file}: {file.stat().st_size / 1e3:.0f} kB", flush=True)


if __name__ == "__main__":
    main()
