"""The radius that the tail of the up price implies.

A Wasserstein ball of radius r can move probability r/q to a price q away. So to hold a market in which a
share of periods reach the up price q, it needs the radius q * share.
"""

import numpy as np

from dronom.arrays import Floats

THRESHOLDS_EUR_MWH = np.array([200.0, 500.0, 1000.0, 3000.0])
# A price that is reached more often than this is the market's level and not its tail: the samples hold it.
TAIL_SHARE = 0.01


def exceedance_shares(up_eur_mwh: Floats, thresholds_eur_mwh: Floats = THRESHOLDS_EUR_MWH) -> Floats:
    return np.array([np.mean(up_eur_mwh >= threshold) for threshold in thresholds_eur_mwh])


def implied_radius(up_eur_mwh: Floats, largest_share: float = 1.0) -> float:
    """The smallest radius that covers every threshold, for no more than a share of the time.

    >>> implied_radius(np.array([50.0] * 998 + [250.0, 3000.0]))
    3.0
    """
    return float(np.max(THRESHOLDS_EUR_MWH * np.minimum(exceedance_shares(up_eur_mwh), largest_share)))


def tail_exponent(shares: Floats) -> float | None:
    """p in share ~ q**-p, by least squares on the thresholds that were reached; None if under two were."""
    reached = shares > 0
    if reached.sum() < 2:
        return None
    return -float(np.polyfit(np.log(THRESHOLDS_EUR_MWH[reached]), np.log(shares[reached]), 1)[0]) + 0.0
