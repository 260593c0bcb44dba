"""What the subcommands share: parameters, progress bars and tables."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from qukf_ros._parameters.values import Parameters, load_parameters, preset_files


def parameters(arguments: argparse.Namespace) -> Parameters:
    """The defaults, then the presets, then each ``--params``, then each ``--set``."""
    return load_parameters([*preset_files(arguments.preset), *arguments.params], arguments.set, arguments.namespace)


@contextlib.contextmanager
def progress_bar(title: str, endless: bool = False) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. Work that is ``endless`` shows only its time."""
    share = () if endless else (BarColumn(), TextColumn("{task.percentage:3.0f} %"))
    columns = (TextColumn("{task.description}", markup=False), *share, TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as progress:
        task = progress.add_task(title, total=None if endless else 1.0)
        yield lambda share: progress.update(task, completed=share)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table in which no text is taken for markup."""
    table = Table(*header, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 160).print(table)


def warn(warnings: Iterable[str]) -> None:
    """Print warnings to standard error."""
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def inform(notes: Iterable[str]) -> None:
    """Print what a log's reader chose."""
    for note in notes:
        print(note)


def diagnose(findings: Iterable[str]) -> None:
    """Print what is wrong with the inputs to standard error."""
    for finding in findings:
        print(f"diagnosis: {finding}", file=sys.stderr)


def report_path(arguments: argparse.Namespace) -> Path | None:
    """Where --report is to go, if it was given."""
    return None if arguments.report is None else Path(arguments.report or arguments.out.with_suffix(".html"))
