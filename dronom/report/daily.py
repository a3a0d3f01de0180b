"""A workspace's page: what needs attention, the next bid, and how the bids have done."""

from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path

import pandas as pd

from dronom.bidding.bid import REAL_TRACK, Bid
from dronom.evaluation.drops import drawdown_eur
from dronom.evaluation.scores import drops_of
from dronom.formatting import figure
from dronom.market.calendar import (
    DAY,
    day_end,
    day_start,
    delivery_day,
    format_market,
    market_wall_clock,
    to_seconds,
)
from dronom.policies.names import BASELINE
from dronom.report import series
from dronom.report.blocks import Block, Section, Tabs, Text, Tile, Tiles
from dronom.report.page import Page, write_page
from dronom.report.sections import attention, bid, breakdown, calibration, coverage, drops, profit
from dronom.report.study import Study, Track
from dronom.report.wording import counted, money_tile
from dronom.series import END, START
from dronom.store import bids, reporting, settlements
from dronom.workspace import Workspace

RECENT_DAYS = 30
_FRESH_FOR = timedelta(hours=26)  # the daily flows rewrite the page more often than this


def write_report(workspace: Workspace, path: Path | None = None) -> Path:
    """Write the workspace's report, by default to reports/report.html. The file appears whole."""
    settings, now = workspace.settings, workspace.now()
    with workspace.database.read() as connection:
        days = bids.bid_days(connection).merge(
            settlements.settled_days(connection)[["delivery_day", "provisional", "missing"]], how="left"
        )
        last_day = max(days["delivery_day"], default=delivery_day(now))
        shown = bids.bids_in_force(connection, min(last_day, delivery_day(now) + DAY))
        study = _study(reporting.settled_results(connection))

    sections = [bid.section(shown, now)]
    if study:
        sections += [
            Section("Profit", "Profit", [_profit_by_span(study, days)]),
            Section("Drops", "Drops of cumulative profit", drops.blocks(study)),
            Section("Periods", "By day, month and season", [breakdown.of_workspace(study, days)]),
            calibration.section(study, settings.market, _radii(shown)),
        ]
    else:
        advice = "Nothing is settled yet. See `dronom settle`, and `dronom backfill` for past days."
        sections.append(Section("Profit", "Profit", [Text(advice)]))
    sections.append(coverage.section(workspace, days))
    lead: list[Block] = [*attention.notices(workspace, days, shown)]
    if tiles := [*bid.tiles(shown, now), *(_tiles(study, days) if study else [])]:
        lead.append(Tiles(tiles))
    page = Page(
        title=settings.name,
        subtitle=f"Day-ahead report, as of {format_market(now)}",
        is_simulated=settings.is_simulated,
        lead=lead,
        sections=sections,
        out_of_date_at=None if settings.is_simulated else now + _FRESH_FOR,
    )
    return write_page(page, Path(path or workspace.reports_dir / "report.html"))


def _study(results: Mapping[str, pd.DataFrame]) -> Study | None:
    if results[REAL_TRACK].empty:
        return None
    names = [name for name in results if name not in (REAL_TRACK, BASELINE)]
    pens = {BASELINE: series.FORECAST, **dict(zip(names, series.other_pens(len(names)), strict=True))}
    shadows = [Track(name, pen, results[name]) for name, pen in pens.items() if name in results]
    return Study(Track("The bids", series.BID, results[REAL_TRACK]), shadows, main_is_baseline=False)


def _radii(shown: list[Bid]) -> list[float]:
    return [float(one.periods["radius"].median()) for one in shown[:1] if one.periods["radius"].notna().any()]


def _last_days(study: Study, count: int) -> Study:
    last_day = delivery_day(study.main.periods[START].iloc[-1])
    return study.between(day_start(last_day - (count - 1) * DAY), day_end(last_day))


def _profit_by_span(study: Study, days: pd.DataFrame) -> Tabs:
    live_days = pd.DatetimeIndex(days["delivery_day"][days["kind"] == "live"])

    def live(periods: pd.DataFrame) -> pd.DataFrame:
        return periods[market_wall_clock(to_seconds(periods[START])).normalize().isin(live_days)]

    parts = {
        "Live bids only": study.where(live),
        "Last 365 days": _last_days(study, 365),
        f"Last {RECENT_DAYS} days": _last_days(study, RECENT_DAYS),
    }
    spans = {"All days": study} | {
        name: part for name, part in parts.items() if 0 < len(part.main.periods) < len(study.main.periods)
    }
    return Tabs(
        {
            name: [Text(f"{part.days}: {_kinds(part, days)}."), *profit.blocks(part)]
            for name, part in spans.items()
        }
    )


def _days_of(study: Study, days: pd.DataFrame) -> pd.DataFrame:
    midnights = market_wall_clock(to_seconds(study.main.periods[START])).normalize().unique()
    return days[days["delivery_day"].isin(midnights.date)]


def _kinds(study: Study, days: pd.DataFrame) -> str:
    own = _days_of(study, days)
    live, provisional = (own["kind"] == "live").sum(), own["provisional"].sum()
    counts = [f"{counted(live, 'day')} bid live"] * int(live > 0)
    if replayed := len(own) - live:
        counts.append(f"{counted(replayed, 'day')} replayed afterwards and never traded")
    return " and ".join(counts) + (f"; {provisional:,} provisional" if provisional else "")


def _tiles(study: Study, days: pd.DataFrame) -> list[Tile]:
    latest, recent, periods = _last_days(study, 1), _last_days(study, RECENT_DAYS), study.main.periods
    cost_eur = latest.main.periods["imbalance_cost_eur"].sum()
    status = breakdown.day_status(_days_of(latest, days))[0]
    replayed = (_days_of(recent, days)["kind"] == "replay").sum()
    span = f"{RECENT_DAYS} days to {delivery_day(periods[START].iloc[-1]):%d %b}"
    span += f", {replayed} replayed" if replayed else ""
    tiles = [
        money_tile(
            f"Profit on {latest.days}",
            latest.main.periods["profit_eur"].sum(),
            f"{status}. Imbalance cost {figure(cost_eur)}",
        ),
        money_tile("Recent profit", recent.main.periods["profit_eur"].sum(), span),
    ]
    for shadow in recent.others[:1]:
        gain_eur = pd.Series(recent.gain_eur(shadow)).sum()
        tiles.append(money_tile(f"Recent gain over {shadow.name}", gain_eur, span, signed=True))
    below_eur = drawdown_eur(periods["profit_eur"].to_numpy())[-1]
    peak = drops_of(periods)["peak_utc"].iloc[-1] if below_eur else periods[END].iloc[-1]
    note = f"Peak on {delivery_day(peak)}" if below_eur else "At its peak"
    return [*tiles, money_tile("Below peak profit", below_eur, note)]
