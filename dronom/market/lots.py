"""Rounding to the exchange's lot."""

import numpy as np

from dronom.arrays import Floats

_NOISE = 1e-9  # 0.3 / 0.1 is just under 3


def round_to_lot(power_mw: Floats, lot_mw: float, low_mw: Floats, high_mw: Floats) -> Floats:
    """The nearest whole number of lots from `low_mw` to `high_mw`; below them if none lies between.

    >>> round_to_lot(np.array([1.26, 4.99]), 0.1, np.zeros(2), np.array([9, 4.99])).tolist()
    [1.3, 4.9]
    """
    lots = np.maximum(np.floor(power_mw / lot_mw + 0.5), np.ceil(low_mw / lot_mw - _NOISE))
    lots = np.minimum(lots, np.floor(high_mw / lot_mw + _NOISE))
    return np.asarray(np.round(lots * lot_mw, 9) + 0.0)
