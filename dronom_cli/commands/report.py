from pathlib import Path
from typing import Annotated

import typer

from dronom_cli.options import open_workspace
from dronom_cli.output import show
from dronom_cli.study_options import require_outputs


def command(
    ctx: typer.Context,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it. Default: reports/report.html.")
    ] = None,
) -> None:
    """Write the report, one HTML page that works offline, and print its path."""
    from dronom.report import write_report

    require_outputs(None, out)
    show(str(write_report(open_workspace(ctx), out)))
