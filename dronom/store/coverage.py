"""What the store holds of a series, quarter hour by quarter hour."""

from datetime import UTC, datetime

from dronom.arrays import Floats
from dronom.ledger.timeline import Grid, Timeline, pick
from dronom.market.calendar import moment_at
from dronom.series import FORECAST
from dronom.store.database import Connection
from dronom.store.frames import naive_utc
from dronom.store.inputs import read_forecasts, read_observations


def latest_values(connection: Connection, series: str, grid: Grid) -> Floats:
    """The value that arrived last in each cell, from whichever source; NaN where there is none."""
    if series == FORECAST:
        made = read_forecasts(connection, grid.start_s, grid.end_s, with_members=False)
        return pick(made.mean_mw, Timeline(grid, made.start_s, made.end_s, made.known_s).rows_in_force())
    seen = read_observations(connection, series, grid.start_s, grid.end_s)
    return pick(seen.value, Timeline(grid, seen.start_s, seen.end_s, seen.known_s).rows_in_force())


def latest_runs(connection: Connection, grid: Grid) -> dict[str, datetime]:
    """The newest run of each forecast source that reaches into the grid."""
    rows = connection.execute(
        """SELECT source, max(run_utc) FROM valid_forecasts
        WHERE day_ahead AND end_utc > ? AND start_utc < ? GROUP BY source ORDER BY source""",
        [naive_utc(moment_at(grid.start_s)), naive_utc(moment_at(grid.end_s))],
    ).fetchall()
    return {source: run.replace(tzinfo=UTC) for source, run in rows}
