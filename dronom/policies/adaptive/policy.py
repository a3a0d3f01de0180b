"""The `adaptive` policy."""

from dataclasses import dataclass

import numpy as np

from dronom.errors import DataError
from dronom.policies.adaptive.optimum import Reference, optimise
from dronom.policies.view import Decision, View

DAY_S = 86_400


@dataclass(frozen=True)
class Adaptive:
    """Past forecast errors laid on today's forecast, weighted by level, hour of day and age."""

    radius: float = 0.5

    def needs_history(self, view: View) -> bool:
        return True

    def decide(self, view: View) -> Decision:
        past, today = view.history[view.history.is_complete], view.forecast
        if len(past) == 0:
            raise DataError("adaptive needs past forecasts, generation and prices. Import or fetch history.")
        past = past[np.argsort(past.generation_mw - past.forecast_mw, kind="stable")]
        distance = np.abs(past.forecast_mw - today.mean_mw[:, None])
        reach = np.quantile(distance, 1 / 3, axis=1, keepdims=True) * 1.001 + 1e-12
        hours_apart = ((past.start_s - today.start_s[:, None] + DAY_S // 2) % DAY_S - DAY_S // 2) / 3600
        age_days = (past.start_s.max() - past.start_s) / DAY_S
        weights = np.maximum(1 - distance / reach, 0) ** 2 * np.exp(-0.5 * (hours_apart / 3) ** 2)
        weights *= 0.5 ** (age_days / 60)
        up, down = (
            np.broadcast_to(np.clip(spread, 0, max(np.quantile(spread, 0.99), 0)), weights.shape)
            for spread in (past.up_eur_mwh - past.spot_eur_mwh, past.spot_eur_mwh - past.down_eur_mwh)
        )
        reference = Reference(
            weights / weights.sum(axis=1, keepdims=True),
            np.maximum(today.mean_mw[:, None] + past.generation_mw - past.forecast_mw, 0),
            up,
            down,
            float(past.spot_eur_mwh.mean()),
            self.radius,
        )
        return optimise(reference, view.capacity_mw, view.deadline_monotonic_s)
