"""The task that fetches. It has no retries of its own, as every request has them."""

from datetime import date

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from dronom.steps.fetch import FetchReport, fetch
from dronom.workspace import Workspace


@task(name="fetch-inputs", cache_policy=NO_CACHE, persist_result=False)
def fetch_inputs(
    workspace: Workspace,
    first_day: date | None = None,
    last_day: date | None = None,
    deadline_s: float | None = None,
) -> FetchReport:
    """A source's failure is logged and reported, not raised: a bid must go ahead without it."""
    report = fetch(workspace, first_day, last_day, deadline_s=deadline_s)
    logger = get_run_logger()
    for line in (*report.files, report.summary()):
        logger.info("%s", line)
    for warning in report.warnings:
        logger.warning("%s", warning)
    for failure in report.failures:
        logger.error("%s", failure)
    return report
