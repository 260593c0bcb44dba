"""Decides what an output may replace: an earlier output of its own kind, and with --force more, but never a flight."""

import argparse
import contextlib
import enum
import hashlib
import os
import re
import shutil
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path

from qukf_ros._core.errors import InputError
from qukf_ros._core.files import unused_name
from qukf_ros._formats.opening import ARCHIVES, HEAD, recorder_format
from qukf_ros._parameters.values import preset_files

PREVIOUS = "previous"  # the folder that holds a simulation's run before the last
_SIGNATURE = ".log.sha256"


class Kind(enum.Enum):
    """An output, with its name and a pattern that its start has matched in every release."""

    ESTIMATE = "an estimate", rb"\At,fx,fy,fz,mx,my,mz,(fx_std|x,y,z,qw,qx,qy,qz,mass),"
    REPORT = "a report", rb"\A<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">.*(color|--ink): #1c2530"
    CALIBRATION = "a calibration", rb"\A(#[^\n]*\n)*#[^\n]* by qukf calibrate"
    RESULTS = "the results of qukf evaluate", rb"\A\{\s*\"format\": \d+,\s*\"seeds\":"
    TRUTH = "a simulation's truth", rb"\At,fx,fy,fz,mx,my,mz,x,y,z,"
    REFERENCE = "a simulation's reference", rb"\At,x,y,z,vx,vy,vz,ax,ay,az,yaw,"
    EVENTS = "a simulation's events", rb"\At,state\r?\n"
    LOG = "a flight log", rb"\At,x,y,z,qw,qx,qy,qz,wx,wy,wz,"

    def __init__(self, words: str, pattern: bytes) -> None:
        self.words, self.start = words, re.compile(pattern, re.DOTALL)


RUN = {
    "log.csv": Kind.LOG,
    "estimate.csv": Kind.ESTIMATE,
    "truth.csv": Kind.TRUTH,
    "reference.csv": Kind.REFERENCE,
    "events.csv": Kind.EVENTS,
    "report.html": Kind.REPORT,
}


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(HEAD)
    except OSError:
        return b"?"


def _kind(path: Path) -> Kind | None:
    head = _head(path)
    return next((kind for kind in Kind if kind.start.match(head)), None)


def _is_recording(path: Path) -> bool:
    """Whether a file is a flight's log in any format, a part of a bag, or what a running node has recorded."""
    head, kind = _head(path), _kind(path)
    if recorder_format(path, head) or head.startswith((b"rosbag2_bagfile_information", *ARCHIVES)):
        return True
    name = re.fullmatch(r"(estimate|events|setpoints|\w+_node)(\.\d+)?\.(csv|yaml)", path.name)
    if name and any(path.parent.glob(f"*_node{name[2] or ''}.yaml")):
        return True
    columns = rb"(?<![a-z])(q_?w|q0|quat\w*|orientation\w*|gyro\w*|rotor_0)(?![a-z])"
    rows = len(re.findall(rb"^[-+\d][-+\d.eE,;\t ]{20,}", head.replace(b"\0", b""), re.MULTILINE)) > 2
    return kind is Kind.LOG or (kind is None and rows and bool(re.search(columns, head.replace(b"\0", b""), re.I)))


def _inputs(arguments: argparse.Namespace) -> list[Path]:
    named = [*arguments.params, *preset_files(arguments.preset)]
    for flag in ("log", "scenario"):
        value = getattr(arguments, flag, None) or []
        named += value if isinstance(value, list) else [value]
    paths = [path for path in map(Path, named) if path.exists()]
    return [path.parent if path.name == "metadata.yaml" else path for path in paths]


def _refuse_inputs(arguments: argparse.Namespace, outputs: Iterable[Path]) -> None:
    inputs, taken = _inputs(arguments), set[Path]()
    for output in outputs:
        resolved = output.resolve()
        same = output.exists() and any(output.samefile(path) for path in inputs)
        if same or resolved in taken:
            raise InputError(f"{output}: is also an input or another output; choose another name")
        taken.add(resolved)


def _objection(path: Path, kind: Kind) -> str:
    if not path.stat().st_mode & stat.S_IWUSR:
        return "is read-only"
    if path.stat().st_size and (found := _kind(path)) is not kind:
        return f"is {found.words}, and not {kind.words}" if found else f"exists, and is not {kind.words}"
    return ""


def protect(arguments: argparse.Namespace, outputs: Iterable[tuple[Path | None, Kind]]) -> None:
    """Raise InputError if writing these would lose something."""
    wanted = [(path, kind) for path, kind in outputs if path is not None]
    _refuse_inputs(arguments, (path for path, _ in wanted))
    for path, kind in wanted:
        if not path.is_file():
            continue
        if _is_recording(path.resolve()):
            raise InputError(f"{path}: is the recording of a flight, which is never replaced; choose another name")
        if not arguments.force and (objection := _objection(path, kind)):
            raise InputError(f"{path}: {objection}; choose another name, or give --force to replace it")


def _signature(folder: Path) -> bytes:
    return hashlib.sha256(_head(folder / "log.csv")).hexdigest().encode()


def sign_run(out: Path) -> None:
    """Mark the log as simulated, since its columns are those of a real flight's."""
    (out / _SIGNATURE).write_bytes(_signature(out))


def _of_a_run(folder: Path) -> tuple[list[str], Mapping[str, str]]:
    """Of the names that qukf sim writes, those that an earlier run has left there, and what speaks against the rest."""
    simulated = _kind(folder / "truth.csv") is Kind.TRUTH
    simulated = simulated and not any(folder.glob("*_node.yaml"))
    objections = {
        name: _objection(path, kind) or ("" if simulated or kind is Kind.REPORT else "is not from qukf sim")
        for name, kind in RUN.items()
        if (path := folder / name).is_file()
    }
    signed = (
        _head(folder / _SIGNATURE) == _signature(folder)
        if (folder / _SIGNATURE).is_file()
        else (folder / "reference.csv").exists()
    )
    if "log.csv" in objections and not signed:
        objections["log.csv"] = "is not from qukf sim"
    if (folder / "bag").exists():
        objections["bag"] = "" if b"/truth/wrench" in _head(folder / "bag/metadata.yaml") else "is not from qukf sim"
    return [name for name, why in objections.items() if not why], {name: why for name, why in objections.items() if why}


def protect_run(arguments: argparse.Namespace) -> None:
    """Raise InputError if a simulation's files would take the place of anything but an earlier run's."""
    out: Path = arguments.out
    _refuse_inputs(arguments, (folder / name for folder in (out, out / PREVIOUS) for name in RUN))
    for name, objection in _of_a_run(out)[1].items():
        if not arguments.force and (name != "bag" or arguments.record):
            raise InputError(f"{out / name}: {objection}; choose another folder, or give --force to rename it")


def keep_run(out: Path, with_bag: bool) -> list[str]:
    """Make room for a run. The last one takes the place of the one before it, and any other file is renamed."""
    (ours, others), previous, notes = _of_a_run(out), out / PREVIOUS, []
    for name in others.keys() - (set() if with_bag else {"bag"}):
        notes.append(f"{out / name} is now {(out / name).rename(unused_name(out / name))}")
    if ours:
        if previous.exists() and (not previous.is_dir() or _of_a_run(previous)[1]):
            previous.rename(unused_name(previous))
        previous.mkdir(exist_ok=True)
        for name in _of_a_run(previous)[0]:
            (shutil.rmtree if name == "bag" else os.remove)(previous / name)
        (previous / _SIGNATURE).unlink(missing_ok=True)
        for name in (*ours, _SIGNATURE):
            with contextlib.suppress(FileNotFoundError):
                (out / name).rename(previous / name)
        notes.append(f"The run before is in {previous}")
    return notes
