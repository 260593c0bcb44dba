"""qukf replay."""

import argparse
import contextlib
import math
from collections.abc import Iterator

import numpy as np

from qukf_ros._cli.common import diagnose, inform, parameters, print_table, progress_bar, report_path, warn
from qukf_ros._cli.overwriting import Kind, protect
from qukf_ros._core.arrays import Array
from qukf_ros._core.files import replacing, write_text
from qukf_ros._estimation.estimate import COLUMNS, estimate_row
from qukf_ros._evaluation.scores import number, replay_scores
from qukf_ros._formats.opening import open_log
from qukf_ros._formats.writers import TraceWriter
from qukf_ros._replay.replay import Replay
from qukf_ros._replay.touches import Touch, Touches

_SCORED_ROWS, _REPORTED_ROWS = 16_384, 49_152
_LISTED = 12  # touches


def run(arguments: argparse.Namespace) -> int:
    """Write the estimate, and the report if asked. Existing files stay as they are on failure."""
    p, out = parameters(arguments), arguments.out
    report = report_path(arguments)
    protect(arguments, [(out, Kind.ESTIMATE), (report, Kind.REPORT)])
    log = open_log(arguments.log, p)
    with replacing(out) as scratch, progress_bar(f"Replaying {log.path.name}") as show:
        replay = Replay(log, show, arguments.smooth, _REPORTED_ROWS if report else _SCORED_ROWS, at_once=True)
        with contextlib.closing(TraceWriter(scratch, COLUMNS)) as writer:
            for estimate in replay:
                writer.write(estimate_row(estimate))
    diagnose(replay.diagnosis)
    inform(log.notes)
    warn(replay.warnings)
    scores = replay_scores(replay.estimates.trace())
    print_table(("Flight", ""), ((score.name, score.text) for score in scores))
    _list_touches(replay.touches)
    print(f"Estimate: {out}")
    if report:
        from qukf_ros._reports.flight import replay_report  # Matplotlib takes a second to import

        write_text(report, replay_report(log, replay, scores))
        print(f"Report: {report}")
    return 0


def _list_touches(touches: Touches) -> None:
    if not touches:
        return
    print()
    shown = sorted(sorted(touches, key=lambda one: one.start - one.end)[:_LISTED], key=lambda one: one.start)
    rows = (
        (
            f"{one.start:.1f} to {one.end:.1f} s",
            number(one.peak, 2),
            *(
                ", ".join(f"{value:.{digits}f}" for value in np.round(part, digits) + 0.0)
                for part, digits in _parts(one)
            ),
        )
        for one in shown
    )
    print_table(("Touch", "Peak (N)", "Mean force in x, y, z (N)", "Mean torque (N·m)"), rows)
    if len(touches) > len(shown):
        print(f"These are the {len(shown)} longest of {len(touches)} touches; --report lists them all.")
    print()


def _parts(touch: Touch) -> Iterator[tuple[Array, int]]:
    """Its force and its torque, each with the decimals that give the largest component two digits."""
    for part in (touch.mean[:3], touch.mean[3:]):
        yield part, min(max(1 - math.floor(math.log10(np.abs(np.nan_to_num(part)).max() or 1.0)), 1), 6)
