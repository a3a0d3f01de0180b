"""`mean` and `quantile:Q`: policies that ignore prices."""

from dataclasses import dataclass

import numpy as np

from dronom.dro.reference import nearest_run, neighbour_count
from dronom.policies.view import Decision, View


@dataclass(frozen=True)
class Mean:
    """Nominate the forecast."""

    def needs_history(self, view: View) -> bool:
        return False

    def decide(self, view: View) -> Decision:
        return Decision(np.clip(view.forecast.mean_mw, 0.0, view.capacity_mw))


@dataclass(frozen=True)
class Quantile:
    """Nominate a quantile of the members; without members, of the errors of the nearest past forecasts."""

    level: float
    alpha: float

    def needs_history(self, view: View) -> bool:
        return not view.forecast.has_members.all()

    def decide(self, view: View) -> Decision:
        nomination_mw = view.forecast.member_quantile_mw(self.level)
        if (without_members := np.flatnonzero(~view.forecast.has_members)).size:
            window = view.window[np.argsort(view.window.forecast_mw, kind="stable")]
            errors_mw, count = (
                window.generation_mw - window.forecast_mw,
                neighbour_count(self.alpha, len(window)),
            )
            forecast_mw = view.forecast.mean_mw[without_members]
            firsts = nearest_run(window.forecast_mw, forecast_mw, count)
            nearest_errors_mw = np.lib.stride_tricks.sliding_window_view(errors_mw, count)[firsts]
            nomination_mw[without_members] = forecast_mw + np.quantile(nearest_errors_mw, self.level, axis=1)
        return Decision(np.clip(nomination_mw, 0.0, view.capacity_mw))
