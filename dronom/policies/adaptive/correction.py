"""The part of the forecast's error that could be foreseen at the gate, by ridge regression."""

import numpy as np

from dronom.arrays import Floats
from dronom.policies.adaptive.days import Days, filled, mean_of

SMOOTHING_HOURS = 3.0
PATTERN_HALF_LIFE_DAYS = 7.0
SHAPE_HALF_LIFE_DAYS = 14.0
MORNING_HALF_LIFE_HOURS = 3.0
MORNING_REACH_HOURS = 12.0  # into the delivery day
RIDGE = 0.03  # as a share of each signal's own sum of squares
PRIOR_HOURS = 120.0  # of error-free history, so that a short record corrects little


def expected_error_mw(days: Days) -> Floats:
    """For every cell, past or being bid, from the signals that were known at its own day's gate."""
    signals = filled(np.stack([*_forecast_signals(days), *_error_signals(days)]))
    signals = signals.reshape(len(signals), -1)
    hours = days.hours_of(days.error_mw).ravel()
    weighted = signals * hours
    gram = weighted @ signals.T
    # The last term keeps the system solvable when a signal is zero throughout.
    penalty = np.diag(gram) * (RIDGE + PRIOR_HOURS / hours.sum()) + 1e-9 * hours.sum()
    effects = np.linalg.solve(gram + np.diag(penalty), weighted @ filled(days.error_mw).ravel())
    return np.asarray(effects @ signals).reshape(days.error_mw.shape)


def _forecast_signals(days: Days) -> list[Floats]:
    """A constant, the level, how far the forecast dips below its neighbours, and its coming rise."""
    level = days.level
    two_days = np.hstack([_days_later(level, 1, before=np.nan), level])  # the day after is not yet forecast
    values, present = filled(two_days), (~np.isnan(two_days)).astype(np.float64)
    hours_ahead = np.concatenate([days.hour - 24, days.hour])[:, None] - days.hour
    near = np.exp(-0.5 * (hours_ahead / SMOOTHING_HOURS) ** 2)
    around, ahead = (
        values @ kernel / (present @ kernel + 1e-12) for kernel in (near, near * (hours_ahead >= 0))
    )
    return [np.ones_like(level), level - mean_of(level, days.hours_of(level)), around - level, ahead - around]


def _error_signals(days: Days) -> list[Floats]:
    """Recent errors at this time of day, their daily shape without their mean, and the morning's errors."""
    known, error = ~np.isnan(days.error_mw), filled(days.error_mw) / days.peak_mw
    # Every past day is given as much of the day before as this bid has.
    morning = int(np.flatnonzero(np.append(True, known[days.bid_day - 1]))[-1])

    def recent_error_per(amount: Floats, half_life_days: float, prior: float) -> Floats:
        errors, amounts = (_sums_at_gate(cells, morning, half_life_days) for cells in (error, amount * known))
        return errors / (amounts + prior)

    pattern = days.exposure * recent_error_per(filled(days.exposure), PATTERN_HALF_LIFE_DAYS, prior=0.1)
    shape = recent_error_per(np.ones_like(error), SHAPE_HALF_LIFE_DAYS, prior=1.0)
    recency = 0.5 ** (days.hour[:morning][::-1] / MORNING_HALF_LIFE_HOURS)
    latest = _days_later(error[:, :morning] @ (recency / recency.sum()), 1)
    return [
        pattern,
        shape - shape.mean(axis=1, keepdims=True),
        np.outer(latest, np.exp(-days.hour / MORNING_REACH_HOURS)),
    ]


def _sums_at_gate(cells: Floats, morning: int, half_life_days: float) -> Floats:
    """Each column's fading sum over earlier days: to D-1 for the first `morning` columns, else to D-2."""
    sums, span = cells.copy(), 1
    while span < len(sums):  # each pass doubles the number of days summed
        sums[span:] += 0.5 ** (span / half_life_days) * sums[:-span]
        span *= 2
    return np.hstack([_days_later(sums[:, :morning], 1), _days_later(sums[:, morning:], 2)])


def _days_later(by_day: Floats, count: int, before: float = 0.0) -> Floats:
    later = np.full_like(by_day, before)
    later[count:] = by_day[:-count]
    return later
