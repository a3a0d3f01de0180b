"""A view laid out as days by periods, with the weights that the estimates share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dronom.arrays import Floats, Ints
from dronom.market.calendar import DAY_S, day_start, delivery_day, moment_at, seconds
from dronom.policies.view import View

HALF_LIFE_DAYS = 90.0  # of everything that is fitted on the whole history
LEVELS = np.linspace(0, 1, 13)  # forecasts, as shares of the peak, at which estimates by level are made
LEVEL_WIDTH = 0.07


@dataclass(frozen=True)
class Days:
    """Rows of 24 hours, counted back from the midnight that starts the bid. NaN is what is not known."""

    forecast_mw: Floats  # the periods being bid are in the last rows
    spread_mw: Floats
    error_mw: Floats  # generation less forecast
    up_spread_eur_mwh: Floats
    down_spread_eur_mwh: Floats
    bid_cells: Ints  # where the periods being bid are, in the flattened arrays

    @classmethod
    def of(cls, view: View) -> Self:
        history, forecast, period_s = view.history, view.forecast, view.period_minutes * 60
        midnight_s = seconds(day_start(delivery_day(moment_at(forecast.start_s[0]))))
        past_s = _all_before(history.start_s, int(forecast.start_s[0]))
        origin_s = midnight_s - DAY_S * max(-((past_s.min() - midnight_s) // DAY_S), 1)
        past_cells, bid_cells = (past_s - origin_s) // period_s, (forecast.start_s - origin_s) // period_s
        shape = (forecast.start_s[-1] - origin_s) // DAY_S + 1, DAY_S // period_s

        def lay_out(past: Floats, ahead: Floats | float = np.nan) -> Floats:
            cells = np.full(shape[0] * shape[1], np.nan)
            cells[past_cells], cells[bid_cells] = past, ahead
            return cells.reshape(shape)

        return cls(
            lay_out(history.forecast_mw, forecast.mean_mw),
            lay_out(history.spread_mw, forecast.spread_mw),
            lay_out(history.generation_mw - history.forecast_mw),
            lay_out(np.maximum(history.up_eur_mwh - history.spot_eur_mwh, 0)),
            lay_out(np.maximum(history.spot_eur_mwh - history.down_eur_mwh, 0)),
            bid_cells,
        )

    @property
    def periods_per_day(self) -> int:
        return int(self.forecast_mw.shape[1])

    @property
    def period_hours(self) -> float:
        return 24 / self.periods_per_day

    @property
    def bid_day(self) -> int:
        return int(self.bid_cells[0]) // self.periods_per_day

    @property
    def hour(self) -> Floats:
        """When each column starts."""
        return np.arange(0.0, 24.0, self.period_hours)

    @cached_property
    def peak_mw(self) -> float:
        """The largest forecast: the unit that makes every estimate the same for a site of any size."""
        return max(float(np.nanmax(self.forecast_mw)), 0.0) or 1.0

    @cached_property
    def level(self) -> Floats:
        """The forecast as a share of the peak."""
        return np.maximum(self.forecast_mw / self.peak_mw, 0.0)

    @cached_property
    def exposure(self) -> Floats:
        """The rough size of errors at each level: a power curve is flat in a calm and near full output."""
        return np.asarray(np.sqrt(self.level + 0.01) * (1.1 - self.level))

    @cached_property
    def nearness(self) -> Floats:
        """LEVELS by cells: 1 where the cell's forecast is at that level, 0 where it is far or missing."""
        steps = np.linspace(0, 1, 201)  # a table of the kernel is several times faster than the kernel
        table = np.exp(-0.5 * ((steps - LEVELS[:, None]) / LEVEL_WIDTH) ** 2)
        step = np.rint(np.nan_to_num(self.level.ravel() * (len(steps) - 1), nan=len(steps))).astype(np.int64)
        return np.pad(table, ((0, 0), (0, 1))).take(step, axis=1)

    def at_bid_levels(self, by_level: Floats) -> Floats:
        """Estimates made at LEVELS, one a row, interpolated to the periods being bid."""
        distance = np.abs(self.at_bid(self.level)[:, None] - LEVELS)
        return np.asarray(np.maximum(1 - distance / LEVELS[1], 0) @ by_level)

    def at_bid_times(self, by_column: Floats) -> Floats:
        return by_column[self.bid_cells % self.periods_per_day]

    def at_bid(self, cells: Floats) -> Floats:
        return cells.ravel()[self.bid_cells]

    def hours_of(self, values: Floats, half_life_days: float = HALF_LIFE_DAYS) -> Floats:
        """Each value's weight: its hours, halved for each half-life of age, and none if it is missing."""
        age_days = np.maximum(self.bid_day - 1 - np.arange(len(values)), 0)
        return (self.period_hours * 0.5 ** (age_days / half_life_days))[:, None] * ~np.isnan(values)


def filled(values: Floats) -> Floats:
    """Zero for NaN: for values that get no weight, or for which zero means no effect."""
    return np.where(np.isnan(values), 0.0, values)


def mean_of(values: Floats, hours: Floats) -> float:
    return float(np.vdot(hours, filled(values)) / hours.sum())


def _all_before(starts_s: Ints, moment_s: int) -> Ints:
    """The `seasons` protocol gives history from after the bid. It counts as the oldest."""
    shift_days = (starts_s[-1] - min(starts_s[0], moment_s)) // DAY_S + 1
    return np.where(starts_s < moment_s, starts_s, starts_s - shift_days * DAY_S)
