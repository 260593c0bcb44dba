"""qukf evaluate."""

import argparse

from qukf_ros._cli.common import parameters, print_table, progress_bar
from qukf_ros._cli.overwriting import Kind, protect
from qukf_ros._core.errors import InputError
from qukf_ros._core.files import replacing
from qukf_ros._evaluation.evaluation import evaluate
from qukf_ros._evaluation.trials import CONTENDERS, STANDARD_CASES, load_case
from qukf_ros._reports import comparison


def run(arguments: argparse.Namespace) -> int:
    """Print the tables, and write them as JSON and as a report."""
    p = parameters(arguments)
    cases = [load_case(name) for name in arguments.scenario or STANDARD_CASES]
    if len({case.name for case in cases}) < len(cases):
        raise InputError("two of the scenarios have the same name")
    results, report = arguments.out / "results.json", arguments.out / "report.html"
    protect(arguments, [(results, Kind.RESULTS), (report, Kind.REPORT)])
    with replacing(results) as new_results, replacing(report) as new_report:
        with progress_bar(f"Flying {len(cases)} case(s) × {arguments.seeds} seed(s)") as show:
            evaluation = evaluate(p, cases, arguments.seeds, arguments.jobs, show)
        new_results.write_text(comparison.as_json(evaluation), encoding="utf-8", errors="replace")
        new_report.write_text(comparison.as_report(evaluation), encoding="utf-8", errors="replace")
    for name, table in evaluation.tables.items():
        print_table((name, *CONTENDERS), comparison.table_rows(table))
        print()
    print_table(comparison.CONSISTENCY_HEADER, comparison.consistency_rows(evaluation))
    print(f"Results: {results}\nReport: {report}")
    return 0
