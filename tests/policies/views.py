import numpy as np

from dronom.policies.view import Forecast, History, View


def view_of(past_mw, samples, forecast_mw, capacity_mw=np.inf, members_mw=None):
    """A view whose whole history is its window. `samples` are rows of generation, spot, down, up."""
    count, periods = len(past_mw), len(forecast_mw)
    columns = np.array(samples, dtype=float).T
    history = History(np.arange(count) * 3600, np.array(past_mw, float), np.full(count, np.nan), *columns)
    members_mw = np.empty((periods, 0)) if members_mw is None else np.array(members_mw, dtype=float)
    starts_s = (count + 24 + np.arange(periods)) * 3600
    forecast = Forecast(starts_s, np.array(forecast_mw, float), members_mw, np.full(periods, np.nan))
    return View(history, count * 3600, forecast, np.full(periods, float(capacity_mw)), 60)
