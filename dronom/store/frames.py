"""Moving times and data frames in and out of DuckDB."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from typing import Any

import pandas as pd

from dronom.store.database import Connection


def naive_utc(moment: datetime) -> datetime:
    """A moment as TIMESTAMP columns hold it."""
    return moment.astimezone(UTC).replace(tzinfo=None)


def zoned(cell: Any) -> Any:
    """A cell as it was fetched, with UTC put back if it is a time."""
    return cell.replace(tzinfo=UTC) if isinstance(cell, datetime) else cell


def day_bounds(first: date | None, last: date | None) -> list[date]:
    """Parameters for `BETWEEN ? AND ?`, where either end may be open."""
    return [first or date.min, last or date.max]


def read_frame(connection: Connection, query: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
    """A query's result, with `*_utc` columns in UTC and `delivery_day` as dates."""
    frame = connection.execute(query, parameters).df()
    for name in frame:
        if name.endswith("_utc"):
            frame[name] = frame[name].dt.tz_localize("UTC")
        elif name == "delivery_day":
            frame[name] = frame[name].dt.date
    return frame


def read_tracks(
    connection: Connection, view: str, first: date | None, last: date | None, track: str | None
) -> pd.DataFrame:
    """A view's row for each track and period, in order of day, track and time."""
    return read_frame(
        connection,
        f"""SELECT * FROM {view} WHERE delivery_day BETWEEN ? AND ? AND track = coalesce(?, track)
        ORDER BY delivery_day, track, start_utc""",
        [*day_bounds(first, last), track],
    )


@contextmanager
def staged(connection: Connection, frame: pd.DataFrame) -> Iterator[None]:
    """Let SQL read a frame as the table `staged`. NaN becomes NULL."""
    times = [name for name, kind in frame.dtypes.items() if isinstance(kind, pd.DatetimeTZDtype)]
    connection.register("staged", frame.assign(**{name: frame[name].dt.tz_convert(None) for name in times}))
    yield
    connection.unregister("staged")


def append(connection: Connection, table: str, frame: pd.DataFrame) -> None:
    if len(frame):
        with staged(connection, frame):
            connection.execute(f"INSERT INTO {table} BY NAME SELECT * FROM staged")


def next_id(connection: Connection, table: str, column: str) -> int:
    return int(connection.execute(f"SELECT coalesce(max({column}), 0) + 1 FROM {table}").fetchall()[0][0])
