"""What a shortfall and a surplus are expected to cost: the up and down prices' distances from spot.

Given the generation, profit is linear in the prices. So a sample needs only their expected values.
"""

import numpy as np

from dronom.arrays import Floats
from dronom.policies.adaptive.days import Days, filled, mean_of
from dronom.policies.adaptive.parts import Part
from dronom.policies.adaptive.scatter import RANKS

# In typical spreads: what lies above the first is a spike, and above the second is left to the radius.
SPIKE_FROM, SPIKE_CAP = 4.0, 25.0
SPIKE_SMOOTHING_HOURS = 1.5
TIME_HALF_LIFE_DAYS, TIME_SHARE = 10.0, 0.25
LEVEL_HALF_LIFE_DAYS, LEVEL_SHARE = 7.0, 0.7
PRIOR_HOURS = 10.0  # of average prices, against which a thin record counts for little
SMALLEST_SHARE = 0.15  # of the two spreads' sum: neither direction of imbalance is ever taken to be free
SMALLEST_EUR_MWH = 0.01  # one tick, so that a history without spreads still has one best nomination


def sample_spreads_eur_mwh(days: Days, past_ranks: Floats, parts: frozenset[Part]) -> tuple[Floats, Floats]:
    """The up and the down spread of each sample, as periods being bid by RANKS."""
    typical = _typical_eur_mwh(days)
    past = [
        np.minimum(side, SPIKE_CAP * typical) for side in (days.up_spread_eur_mwh, days.down_spread_eur_mwh)
    ]
    up, down = (_expected_eur_mwh(days, side, typical, parts) for side in past)
    total = up + down
    down = np.clip(down, SMALLEST_SHARE * total, (1 - SMALLEST_SHARE) * total)
    up_tilt, down_tilt = (_tilt(days, side, past_ranks) if Part.TILT in parts else 0.0 for side in past)
    return _over_ranks(total - down, up_tilt), _over_ranks(down, down_tilt)


def _over_ranks(expected: Floats, tilt: float) -> Floats:
    growth = np.exp(tilt * RANKS)
    return np.outer(expected, growth / growth.mean())


def _typical_eur_mwh(days: Days) -> float:
    """The mean of up less down, found a second time with the spikes capped."""
    total = days.up_spread_eur_mwh + days.down_spread_eur_mwh
    hours = days.hours_of(total)
    return mean_of(np.minimum(total, SPIKE_CAP * mean_of(total, hours)), hours)


def _expected_eur_mwh(days: Days, spread: Floats, typical: float, parts: frozenset[Part]) -> Floats:
    """Ordinary spreads follow the last week or two. Spikes are too rare for that, and follow the months."""
    hours = days.hours_of(spread)
    average = mean_of(spread, hours)
    ordinary = np.minimum(spread, SPIKE_FROM * typical)
    unusual = filled(ordinary - mean_of(ordinary, hours))
    expected = np.full(len(days.bid_cells), average)
    if Part.SPREADS_BY_TIME in parts:
        recent = days.hours_of(spread, TIME_HALF_LIFE_DAYS)
        by_time = (recent * unusual).sum(axis=0) / (recent.sum(axis=0) + days.period_hours)
        expected += TIME_SHARE * days.at_bid_times(by_time)
    if Part.SPREADS_BY_LEVEL in parts:
        recent = days.hours_of(spread, LEVEL_HALF_LIFE_DAYS).ravel()
        by_level = days.nearness @ (recent * unusual.ravel()) / (days.nearness @ recent + PRIOR_HOURS)
        expected += LEVEL_SHARE * days.at_bid_levels(by_level)
    if Part.SPIKES_BY_TIME in parts:
        expected += days.at_bid_times(_extra_spikes_by_time(days, spread - ordinary, hours))
    return np.asarray(np.maximum(expected, SMALLEST_EUR_MWH))


def _extra_spikes_by_time(days: Days, spikes: Floats, hours: Floats) -> Floats:
    """How far the mean spike around each time of day is above the mean of the whole day."""
    hours_apart = (days.hour[:, None] - days.hour + 12) % 24 - 12
    near = np.exp(-0.5 * (hours_apart / SPIKE_SMOOTHING_HOURS) ** 2)
    extra = (hours * filled(spikes - mean_of(spikes, hours))).sum(axis=0)
    return np.asarray(near @ extra / (near @ hours.sum(axis=0) + PRIOR_HOURS))


def _tilt(days: Days, spread: Floats, past_ranks: Floats) -> float:
    """The spread's rise from the worst shortfall to the largest surplus, as a share of its mean.

    Wind farms err together, so the system tends to be short, and the up price high, when this one is.
    """
    hours = days.hours_of(spread + past_ranks)
    if not hours.any():
        return 0.0
    rank = filled(past_ranks - mean_of(past_ranks, hours))
    slope = np.vdot(hours * rank, filled(spread)) / (np.vdot(hours * rank, rank) + PRIOR_HOURS)
    return float(slope / (mean_of(spread, hours) + SMALLEST_EUR_MWH))
