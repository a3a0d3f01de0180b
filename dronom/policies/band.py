"""The band that keeps any policy's nominations near the forecast."""

import numpy as np

from dronom.arrays import Floats
from dronom.policies.view import View
from dronom.settings.bidding import BiddingSettings


def allowed_mw(view: View, bidding: BiddingSettings) -> tuple[Floats, Floats]:
    """The least and the most that may be nominated. Of two widths the wider holds, and capacity always."""
    if bidding.band_mw is None and bidding.band_share is None:
        return np.zeros(len(view.capacity_mw)), view.capacity_mw
    centre_mw = np.clip(view.forecast.mean_mw, 0.0, view.capacity_mw)
    width_mw = np.maximum(bidding.band_mw or 0.0, (bidding.band_share or 0.0) * centre_mw)
    return np.maximum(centre_mw - width_mw, 0.0), np.minimum(centre_mw + width_mw, view.capacity_mw)
