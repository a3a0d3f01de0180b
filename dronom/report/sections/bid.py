"""The next bid, and why it is what it is."""

from datetime import datetime

import numpy as np
import pandas as pd

from dronom.bidding.bid import DEFAULT_FORECAST, Bid
from dronom.evaluation.scores import change_percent
from dronom.formatting import figure
from dronom.market.calendar import DAY, FINNISH_ZONE, MARKET_ZONE, delivery_day, format_market, gate_closure
from dronom.report import series
from dronom.report.blocks import Block, Chart, Fold, Row, Section, Table, Tabs, Text, Tile
from dronom.report.time_axes import Steps
from dronom.report.wording import duration, figures
from dronom.series import FORECAST, START

RANGE_NAME = "Ensemble, 5% to 95%"
_COLOURS = {"Past errors and prices": "var(--sky)", "Radius": "var(--orange)", "Band": "var(--purple)"}


def section(shown: list[Bid], now: datetime) -> Section:
    """The bids for tomorrow and later, or else the last one."""
    if not shown:
        return Section("Bid", "The next bid", [Text("There is no bid yet. `dronom bid` makes one.")])
    first = shown[0]
    title = f"{_name(first, now)}: {first.delivery_day:%A %Y-%m-%d}" if len(shown) == 1 else "The next bids"
    return Section("Bid", title, [Tabs({f"{bid.delivery_day:%A %Y-%m-%d}": _blocks(bid) for bid in shown})])


def tiles(shown: list[Bid], now: datetime) -> list[Tile]:
    if not shown or shown[0].kind != "live" or shown[0].delivery_day <= delivery_day(now):
        return []
    bid, gate = shown[0], gate_closure(shown[0].delivery_day)
    change = change_percent(bid.periods["nomination_mw"].sum(), bid.periods[FORECAST].sum())
    has_forecast = bid.forecast_source != DEFAULT_FORECAST and not np.isnan(change)
    against = f"{figure(change, 1, signed=True)}% on the forecast" if has_forecast else ""
    left = f"{duration(gate - now)} after this report" if now < gate else "Closed"
    clock = gate.astimezone(MARKET_ZONE)
    return [
        Tile(_name(bid, now), figure(bid.energy_mwh, 1), "MWh", against),
        Tile(f"Gate on {clock:%d %b}", f"{clock:%H:%M}", f"{clock:%Z}", left),
    ]


def _name(bid: Bid, now: datetime) -> str:
    if bid.kind == "replay":
        return "The last replay"
    tomorrow = delivery_day(now) + DAY
    if bid.delivery_day == tomorrow:
        return "Tomorrow's bid"
    return "The last bid" if bid.delivery_day < tomorrow else "The next bid"


def _blocks(bid: Bid) -> list[Block]:
    periods, steps = bid.periods, Steps(bid.periods)
    decimals, reasons_mw = series.mw_decimals(periods["capacity_mw"].to_numpy()), _reasons_mw(periods)
    charts = [_bid_chart(periods, steps, decimals)]
    if reasons_mw:
        bars = [series.bars(name, mw.to_numpy(), _COLOURS[name], decimals) for name, mw in reasons_mw.items()]
        title = "Why it differs from the forecast"
        charts.append(Chart(title, "MW", steps.middles, bars, _reasons_text(bid, reasons_mw)))
    return [Row(charts), Text(_provenance(bid)), Fold("Each period", [_table(bid, reasons_mw, decimals)])]


def _bid_chart(periods: pd.DataFrame, steps: Steps, decimals: int) -> Chart:
    low_mw, high_mw = steps.level(periods["forecast_low_mw"]), steps.level(periods["forecast_high_mw"])
    forecast_mw = periods[FORECAST].where(periods["forecast_source"] != DEFAULT_FORECAST)
    lines = series.band(RANGE_NAME, steps.edges, low_mw, high_mw, decimals)
    note = "" if lines or forecast_mw.isna().all() else "The forecast has no members, so it has no range."
    if forecast_mw.notna().any():
        lines.append(series.line("Forecast", steps.level(forecast_mw), series.FORECAST, decimals))
    capacity_mw = periods["capacity_mw"]
    if capacity_mw.nunique() > 1 or (forecast_mw > capacity_mw).any():
        lines.append(series.line("Capacity", steps.level(capacity_mw), series.UP, decimals))
    lines.append(series.line("Bid", steps.level(periods["nomination_mw"]), series.BID, decimals))
    return Chart("Bid and forecast", "MW", steps.edges, lines, note, {"rangemode": "tozero"})


def _reasons_mw(periods: pd.DataFrame) -> dict[str, pd.Series]:
    """The steps from the forecast to the bid. They add up to the difference; the first takes the rounding."""
    if periods["radius_cut_mw"].isna().all():
        return {}
    radius_mw, band_mw = -periods["radius_cut_mw"].fillna(0), periods["band_shift_mw"].fillna(0)
    rest_mw = periods["nomination_mw"] - periods[FORECAST] - radius_mw - band_mw
    reasons_mw = {"Past errors and prices": rest_mw, "Radius": radius_mw}
    return reasons_mw | ({"Band": band_mw} if band_mw.any() else {})


def _reasons_text(bid: Bid, reasons_mw: dict[str, pd.Series]) -> str:
    mwh = {
        name: figure(mw.sum() * bid.period_minutes / 60, 1, signed=True) for name, mw in reasons_mw.items()
    }
    mean = bid.periods[["up_spread_eur_mwh", "down_spread_eur_mwh", "radius"]].mean()
    return (
        f"After similar forecasts, being short cost {figure(mean['up_spread_eur_mwh'], 1)} EUR/MWh against "
        f"spot and being long {figure(mean['down_spread_eur_mwh'], 1)}; with what was then generated, that "
        f"moves the bid by {mwh['Past errors and prices']} MWh. The radius hedges price spikes like a "
        f"discount of {mean['radius']:.3g} EUR/MWh on spot: {mwh['Radius']} MWh."
    ) + (f" The band about the forecast: {mwh['Band']} MWh." if "Band" in mwh else "")


def _provenance(bid: Bid) -> str:
    policy = bid.policy_used + ("" if bid.policy_used == bid.policy else f" in place of {bid.policy}")
    run = f", run {format_market(bid.forecast_run_utc)}" if bid.forecast_run_utc else ""
    return (
        f"Version {bid.version}, {'made' if bid.kind == 'live' else 'replayed'} "
        f"{format_market(bid.made_at_utc)} by {policy}. Forecast: {bid.forecast_source}{run}. "
        f"LP check: {bid.lp_check}. dronom writes the bid to `bids/` and does not submit it."
    )


def _table(bid: Bid, reasons_mw: dict[str, pd.Series], decimals: int) -> Table:
    periods = bid.periods
    lot_decimals = len(f"{bid.lot_mw:.6f}".rstrip("0").partition(".")[2])
    columns = {
        "Start": list(periods[START].dt.tz_convert(MARKET_ZONE).dt.strftime("%H:%M %Z")),
        "Bid MW": figures(periods["nomination_mw"], lot_decimals),
        "Forecast MW": figures(
            periods[FORECAST].where(periods["forecast_source"] != DEFAULT_FORECAST), decimals
        ),
        **{f"{name} MW": figures(mw, decimals, signed=True) for name, mw in reasons_mw.items()},
        "Ensemble 5% MW": figures(periods["forecast_low_mw"], decimals),
        "Ensemble 95% MW": figures(periods["forecast_high_mw"], decimals),
        "Chance of being short %": figures(100 * periods["quantile"]),
        "Cost if short EUR/MWh": figures(periods["up_spread_eur_mwh"], 1),
        "Cost if long EUR/MWh": figures(periods["down_spread_eur_mwh"], 1),
        "Finnish time": list(periods[START].dt.tz_convert(FINNISH_ZONE).dt.strftime("%H:%M %Z")),
    }
    note = "Chances and costs are the policy's own. A cost is an imbalance price's distance from spot."
    return Table(
        f"Bid for {bid.delivery_day}",
        {header: cells for header, cells in columns.items() if set(cells) != {"-"}},
        note if reasons_mw else "",
    )
