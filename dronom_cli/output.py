"""Results go to standard output; messages and progress to standard error. All of it is plain text."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import typer

from dronom.progress import Progress

_SECONDS_BETWEEN_LINES = 5.0


def say(message: str) -> None:
    typer.echo(message, err=True)


def warn(message: str) -> None:
    typer.echo(f"{typer.style('Warning:', fg='yellow')} {message}", err=True)


def show(text: str = "") -> None:
    typer.echo(text)


def print_json(document: object) -> None:
    show(json.dumps(document, indent=2, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], left_columns: int = 1) -> None:
    """Columns as wide as their cells, so that no figure is ever cut short. Figures align right."""
    lines = [list(headers), *([str(cell) for cell in row] for row in rows)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(headers))]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = (
            cell.ljust(width) if column < left_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        show("  ".join(cells).rstrip())


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line every few seconds."""
    if not sys.stderr.isatty():
        yield _progress_lines(label)
        return

    from rich import console, markup
    from rich import progress as bars

    with bars.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(markup.escape(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _progress_lines(label: str) -> Progress:
    last_line_at = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last_line_at
        if time.monotonic() - last_line_at >= _SECONDS_BETWEEN_LINES:
            last_line_at = time.monotonic()
            say(f"{label}: {done:,} of {total:,}")

    return report
