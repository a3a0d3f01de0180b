"""One reader for every table of time series that users bring."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from dronom.errors import DataError
from dronom.market.calendar import HOUR_S, QUARTER_S, to_moments, to_seconds
from dronom.series import END, START


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file that the file does not say itself."""


@dataclass(frozen=True)
class Reading:
    """A file as it was understood. `table` is a history table."""

    table: pd.DataFrame


def read_table(path: Path, options: ReadOptions | None = None) -> Reading:
    """Read a history table from CSV or Parquet."""
    if path.suffix == ".parquet":
        import duckdb

        table = duckdb.connect().read_parquet(str(path)).df()
    else:
        table = pd.read_csv(path, float_precision="round_trip")
    if START not in table:
        raise DataError(f"{path.name} has no column {START}.")
    starts_s = to_seconds(pd.to_datetime(table.pop(START), utc=True))
    if END in table:
        ends_s = to_seconds(pd.to_datetime(table.pop(END), utc=True))
    else:
        ends_s = starts_s + (QUARTER_S if (starts_s % HOUR_S).any() else HOUR_S)
    table = table.astype(float)
    table.insert(0, START, to_moments(starts_s))
    table.insert(1, END, to_moments(ends_s))
    return Reading(table)
