"""The fetch flow."""

from datetime import date

from prefect import flow

from dronom.errors import SourceError
from dronom.steps.fetch import FetchReport
from dronom.workspace import Workspace
from tasks.fetch import fetch_inputs


@flow(name="dronom-fetch")
def fetch(
    workspace_dir: str | None = None, first_day: date | None = None, last_day: date | None = None
) -> FetchReport:
    """Keep the store current, or fill it for a range of delivery days. All that can be had is stored."""
    report = fetch_inputs(Workspace.open(workspace_dir), first_day, last_day, None)
    if not report.succeeded:
        raise SourceError(" ".join(report.failures))
    return report
