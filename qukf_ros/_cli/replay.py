"""qukf replay."""

import argparse
import contextlib

from qukf_ros._cli.common import diagnose, inform, parameters, print_table, progress_bar, protect, report_path, warn
from qukf_ros._core.files import replacing, write_text
from qukf_ros._estimation.estimate import COLUMNS, estimate_row
from qukf_ros._evaluation.scores import replay_scores
from qukf_ros._formats.opening import open_log
from qukf_ros._formats.writers import TraceWriter
from qukf_ros._replay.replay import Replay

_SCORED_ROWS, _REPORTED_ROWS = 16_384, 49_152


def run(arguments: argparse.Namespace) -> int:
    """Write the estimate, and the report if asked. Existing files stay as they are on failure."""
    p, out = parameters(arguments), arguments.out
    report = report_path(arguments)
    protect([arguments.log, *arguments.params], [out, report] if report else [out])
    log = open_log(arguments.log, p)
    with replacing(out) as scratch:
        with progress_bar(f"Replaying {log.path.name}") as show:
            replay = Replay(log, show, arguments.smooth, _REPORTED_ROWS if report else _SCORED_ROWS, at_once=True)
            with contextlib.closing(TraceWriter(scratch, COLUMNS)) as writer:
                for estimate in replay:
                    writer.write(estimate_row(estimate))
        diagnose(replay.diagnosis)
        inform(log.notes)
        warn(replay.warnings)
        scores = replay_scores(replay.estimates.trace())
        if report:
            from qukf_ros._reports.flight import replay_report  # Matplotlib takes a second to import

            write_text(report, replay_report(log, replay, scores))
    print_table(("Flight", ""), ((score.name, score.text) for score in scores))
    print(f"Estimate: {out}" + (f"\nReport: {report}" if report else ""))
    return 0
