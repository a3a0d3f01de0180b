"""The `adaptive` policy."""

from dataclasses import dataclass

import numpy as np

from dronom.errors import DataError
from dronom.policies.adaptive.correction import expected_error_mw
from dronom.policies.adaptive.days import Days
from dronom.policies.adaptive.optimum import Reference, optimise
from dronom.policies.adaptive.parts import Part
from dronom.policies.adaptive.scatter import scatter
from dronom.policies.adaptive.spreads import sample_spreads_eur_mwh
from dronom.policies.view import Decision, View

# Of the expected gap between the up and down prices, so that the hedge follows the price level.
RADIUS_SHARE = 0.08


@dataclass(frozen=True)
class Adaptive:
    """Correct the forecast, lay past residuals on it, price them as the market lately has, and solve."""

    parts: frozenset[Part] = frozenset(Part)

    def needs_history(self, view: View) -> bool:
        return True

    def decide(self, view: View) -> Decision:
        if not view.history.is_complete.any():
            raise DataError("adaptive needs past forecasts, generation and prices. Import or fetch history.")
        reference = self._reference(view)
        gap_eur_mwh = (reference.up_spread_eur_mwh + reference.down_spread_eur_mwh).mean(axis=1)
        radius = gap_eur_mwh * (RADIUS_SHARE if Part.RADIUS in self.parts else 0.0)
        return optimise(reference, radius, view.capacity_mw)

    def _reference(self, view: View) -> Reference:
        days, history = Days.of(view), view.history
        correction_mw = expected_error_mw(days) if Part.CORRECTION in self.parts else 0.0
        residuals = scatter(days, days.error_mw - correction_mw, self.parts)
        generation_mw = days.at_bid(days.forecast_mw + correction_mw)[:, None] + residuals.quantiles_mw
        most_mw = max(np.nanmax(history.generation_mw), view.forecast.mean_mw.max(), 0.0)
        latest_spot_eur_mwh = history.spot_eur_mwh[history.has_prices][-days.periods_per_day :]
        return Reference(
            np.clip(generation_mw, 0.0, most_mw),
            *sample_spreads_eur_mwh(days, residuals.past_ranks, self.parts),
            float(latest_spot_eur_mwh.mean()),
        )
