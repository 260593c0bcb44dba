"""The qukf command: parses the arguments and hands over to one module for each subcommand."""

import argparse
import importlib
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import FrameType

from qukf_ros._core.program import run_program
from qukf_ros._core.version import VERSION

_AUTOPILOTS = ("ardupilot", "px4")
_LOG_HELP = "a CSV file, a ROS 2 or ROS 1 bag, a PX4 ULog, an ArduPilot .bin or .log, a .tlog, or a Crazyflie's uSD log"


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="qukf", description="Feel a push on a multirotor without a force sensor.")
    parser.add_argument("--version", action="version", version=f"qukf {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        group = sub.add_argument_group("parameters")
        group.add_argument(
            "--preset", default="", metavar="NAMES", help="shipped inputs or vehicles, as in mavros,quadrotor"
        )
        group.add_argument("--params", action="append", default=[], metavar="FILE", help="repeatable; later wins")
        group.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="wins over the files")
        group.add_argument("--namespace", default="", help="the vehicle's ROS namespace, also in files and bags")
        return sub

    sim = command("sim", "Fly a simulated scenario, and write its logs and a report.")
    sim.add_argument("--scenario", metavar="NAME_OR_FILE", help="default: guidance")
    sim.add_argument("--team", metavar="FILE", help="fly the vehicles of this team file; the default scenario is carry")
    sim.add_argument("--duration", metavar="S", help="default: the scenario's; 0 flies until Ctrl-C")
    sim.add_argument("--out", type=Path, default=Path("out/sim"), metavar="DIR", help="default: %(default)s")
    sim.add_argument("--record", action="store_true", help="also write an MCAP bag, as DIR/bag")
    command("push", "Push and twist the simulated vehicle from the keyboard.")
    command("watch", "Show the wrench, contact, rates and health, live in the terminal.")
    guide = command("guide", "Feel the wrench on a PX4 or ArduPilot vehicle, and on a key let a hand guide it.")
    guide.add_argument("--url", help="the autopilot, as in udpin:127.0.0.1:14550 or /dev/ttyACM0; sets autopilot.url")
    guide.add_argument("--out", type=Path, default=Path("out/guide"), metavar="DIR", help="default: %(default)s")
    guide.add_argument(
        "--sim", nargs="?", const="ardupilot", choices=_AUTOPILOTS, help="rehearse on a simulated autopilot"
    )
    guide.add_argument("--team", metavar="FILE", help="let the vehicles of this team file carry a load")
    guide.add_argument("--vehicle", default="", metavar="NAME", help="with --team: run only this vehicle's nodes")
    rig = command("rig", "Fly a flawed vehicle and a hand on a simulated autopilot, or on real firmware.")
    rig.add_argument("--autopilot", choices=_AUTOPILOTS, default="ardupilot", help="default: %(default)s")
    rig.add_argument("--firmware", action="store_true", help="be the physics of its SITL build, which you start")
    rig.add_argument("--out", type=Path, default=Path("out/rig"), metavar="DIR", help="default: %(default)s")
    for rehearsing in (guide, rig):
        rehearsing.add_argument("--scenario", metavar="NAME_OR_FILE", help="the simulated hand; default: hover")
    view = command("view", "Show the vehicle, the touch and the wrench live in a browser.")
    for serving in (sim, guide, view):
        if serving is not view:
            serving.add_argument("--view", action="store_true", help="also serve the page of qukf view")
        serving.add_argument("--host", default="127.0.0.1", help="where the page is served; default: %(default)s")
        serving.add_argument("--port", type=int, default=8080, help="default: %(default)s, or the next free one")

    replay = command("replay", "Run the estimator over a recorded flight.")
    replay.add_argument("log", type=Path, metavar="LOG", help=_LOG_HELP)
    replay.add_argument("--out", type=Path, required=True, metavar="FILE.csv")
    replay.add_argument(
        "--report", nargs="?", const="", metavar="FILE.html", help="also write a report; by default beside --out"
    )
    replay.add_argument("--smooth", action="store_true", help="add a backward pass, which removes the lag")

    calibrate = command("calibrate", "Fit the vehicle to flights in which nothing touches it, and judge the fit.")
    calibrate.add_argument("log", type=Path, nargs="+", metavar="LOG", help=_LOG_HELP)
    calibrate.add_argument("--out", type=Path, required=True, metavar="FILE.yaml")
    calibrate.add_argument(
        "--report", nargs="?", const="", metavar="FILE.html", help="also show the fit; by default beside --out"
    )
    calibrate.add_argument("--start", type=float, default=0.0, metavar="S", help="seconds into each log")
    calibrate.add_argument("--end", type=float, default=float("inf"), metavar="S", help="seconds into each log")

    evaluate = command("evaluate", "Compare the filters on the same seeded flights, without ROS.")
    evaluate.add_argument("--seeds", type=_positive, default=10, metavar="N", help="default: %(default)s")
    evaluate.add_argument("--scenario", action="append", metavar="NAME_OR_FILE", help="repeatable; default: all cases")
    evaluate.add_argument("--jobs", type=_positive, metavar="N", help="processes; default: all cores")
    evaluate.add_argument("--out", type=Path, default=Path("out/evaluate"), metavar="DIR", help="default: %(default)s")
    for writing in (sim, replay, calibrate, evaluate):
        writing.add_argument("--force", action="store_true", help="replace a file of another kind, but never a flight")
    return parser


def _interrupt(_: int, frame: FrameType | None) -> None:
    if any(caller.f_code is _interrupt_again.__code__ for caller, _line in traceback.walk_stack(frame)):
        return  # it would be swallowed for good there; _insist sends another
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # a second one must not break the clean-up
    raise KeyboardInterrupt


def _catch_signals() -> dict[signal.Signals, "signal._HANDLER"]:
    return {number: signal.signal(number, _interrupt) for number in (signal.SIGINT, signal.SIGTERM)}


def _insist() -> None:
    """Send SIGINT until it has been taken."""
    while True:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.02)
        if signal.getsignal(signal.SIGINT) is not _interrupt:
            return


def _interrupt_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python swallows an exception in a finalizer or a C callback, and Numba's compiler is full of both."""
    if unraisable.exc_type is KeyboardInterrupt:
        _catch_signals()
        threading.Thread(target=_insist, daemon=True).start()
    else:
        sys.__unraisablehook__(unraisable)


def _was_interrupted(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 2 bad input, 1 any other failure."""
    previous, hook, sys.unraisablehook = _catch_signals(), sys.unraisablehook, _interrupt_again
    try:
        arguments = _parser().parse_args(argv)
        name = arguments.command
        return run_program(f"qukf {name}", lambda: importlib.import_module(f"qukf_ros._cli.{name}").run(arguments))
    except (KeyboardInterrupt, Exception) as error:
        # Ctrl-C within compiled code comes back as a SystemError, or as whatever a library makes of that.
        if not _was_interrupted(error):
            raise
        print("qukf: interrupted", file=sys.stderr)
        return 1
    finally:
        if argv is not None:  # called from Python, so the process goes on
            sys.unraisablehook = hook
            for number, handler in previous.items():
                signal.signal(number, handler)
