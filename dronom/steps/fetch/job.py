"""One feed's span: each source in turn until nothing is missing, stored as it comes."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dronom.arrays import Bools
from dronom.capacity import largest_mw
from dronom.errors import DataError, SettingsError, SourceError
from dronom.ledger.checks import check_table
from dronom.ledger.timeline import Grid
from dronom.market.calendar import market_wall_clock, seconds, to_seconds
from dronom.series import END, START
from dronom.sources.periods import Span
from dronom.steps.fetch.feeds import OUTCOME_DELAY, Provider
from dronom.steps.fetch.plan import Job, chunks
from dronom.steps.fetch.report import FetchReport
from dronom.steps.ingest import Parcel, ingest
from dronom.workspace import Workspace

MOST_DAYS_REFUSED = 0.1  # as a share; beyond it the unit is wrong, and the other days are wrong as well


@dataclass
class JobResult:
    errors: list[Exception] = field(default_factory=list)
    is_complete: bool = False  # every period that is due came
    is_answered: bool = False  # a source sent values, and all that it was asked for


def run_job(workspace: Workspace, job: Job, report: FetchReport) -> JobResult:
    result, grid = JobResult(), job.span.grid()
    is_missing = np.ones(len(grid), dtype=bool)
    is_due = grid.starts_s < seconds(workspace.now() - OUTCOME_DELAY) if job.feed.is_outcome else True
    days = set(job.span.days())
    for provider in job.feed.providers:
        missing_before, error_count = is_missing.sum(), len(result.errors)
        try:
            for span in chunks((day for day in days if day >= provider.first_day), provider.longest_days):
                origin = f"{provider.client.service.title}'s {job.feed.series}"
                table = _wanted_rows(workspace, job, provider, span, grid, is_missing)
                table = _without_implausible_days(workspace, table, origin, result)
                stored = ingest(workspace, [Parcel(table, provider.source, origin)])
                report.count(provider.source, stored)
                is_missing[grid.spread(to_seconds(table[START]), to_seconds(table[END]))[1]] = False
        except (SourceError, DataError, SettingsError) as error:
            result.errors.append(error)
        result.is_answered |= bool(is_missing.sum() < missing_before and len(result.errors) == error_count)
        days = set(market_wall_clock(grid.starts_s[is_missing & is_due]).normalize().unique().date)
        if not days and not result.errors[error_count:]:
            result.is_complete = True
            break
        days = days or set(job.span.days())
    return result


def _wanted_rows(
    workspace: Workspace, job: Job, provider: Provider, span: Span, grid: Grid, is_missing: Bools
) -> pd.DataFrame:
    """The rows that no preferred source has given. An outcome of a period still running is none."""
    table = provider.read(span)
    rows, cells = grid.spread(to_seconds(table[START]), to_seconds(table[END]))
    table = table[np.bincount(rows, is_missing[cells], minlength=len(table)) > 0]
    return table[table[END] <= workspace.now()] if job.feed.is_outcome else table


def _without_implausible_days(
    workspace: Workspace, table: pd.DataFrame, origin: str, result: JobResult
) -> pd.DataFrame:
    """One wild value costs its own day, and not the weeks that came with it."""

    def refusal(rows: pd.DataFrame) -> DataError | None:
        try:
            check_table(rows, origin, largest_mw(workspace.settings))
        except DataError as error:
            return error
        return None

    if table.empty or (error := refusal(table)) is None:
        return table
    days = market_wall_clock(to_seconds(table[START])).normalize()
    refused = [day for day, rows in table.groupby(days) if refusal(rows)]
    if len(refused) > MOST_DAYS_REFUSED * days.nunique():
        raise error
    result.errors.append(error)
    return table[~days.isin(refused)]
