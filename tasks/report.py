"""Refreshing the HTML report, as a task."""

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from dronom.workspace import Workspace
from tasks.extras import optional


@task(name="refresh-report", cache_policy=NO_CACHE)
def refresh_report(workspace: Workspace) -> None:
    with optional("refresh the report"):
        from dronom.report import write_report

        get_run_logger().info("Wrote %s", write_report(workspace))
