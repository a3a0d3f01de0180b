"""What the workspace holds, and what it lacks."""

import numpy as np
import pandas as pd

from dronom.arrays import Bools
from dronom.ledger.timeline import Grid
from dronom.market.calendar import (
    QUARTER_S,
    day_end,
    day_start,
    delivery_day,
    format_market,
    market_wall_clock,
    moment_at,
    seconds,
)
from dronom.report import series
from dronom.report.blocks import Axis, Block, Chart, Fold, Section, Series, Table, Text
from dronom.report.sections import credits
from dronom.report.time_axes import ZONE_NAME
from dronom.report.wording import counted, figures
from dronom.series import DOWN, FORECAST, GENERATION, IMBALANCE, PRICES, SPOT, UP
from dronom.store import coverage, inputs
from dronom.workspace import Workspace

_MOST_PROVISIONAL = 100


def section(workspace: Workspace, days: pd.DataFrame) -> Section:
    """`days` has a row for each day with a bid."""
    blocks: list[Block] = [Text("Nothing is stored. Use `dronom fetch` or `dronom import`.")]
    if stored := _stored(workspace):
        blocks = [_chart(*stored, days), _table(*stored)]
    if len(provisional := days[days["provisional"].fillna(False).astype(bool)]):
        blocks.append(Fold(f"{counted(len(provisional), 'provisional day')}", [_provisional(provisional)]))
    return Section("Data", "Data", [*blocks, *credits.blocks(workspace, workspace.settings.is_simulated)])


def _stored(workspace: Workspace) -> tuple[Grid, dict[str, Bools]] | None:
    """The quarters of all stored days, and which of them each input has."""
    with workspace.database.read() as connection:
        if not (span_s := inputs.stored_span_s(connection)):
            return None
        first, last = delivery_day(moment_at(span_s[0])), delivery_day(moment_at(span_s[1] - 1))
        grid = Grid(seconds(day_start(first)), seconds(day_end(last)), QUARTER_S)
        has = {
            name: ~np.isnan(coverage.latest_values(connection, name, grid))
            for name in (FORECAST, GENERATION, *PRICES)
        }
    is_single = grid.starts_s >= seconds(workspace.settings.market.single_price_from)
    return grid, {
        "Forecast": has[FORECAST],
        "Generation": has[GENERATION],
        "Spot price": has[SPOT],
        "Imbalance price": np.where(is_single, has[IMBALANCE], has[UP] & has[DOWN]),
    }


def _chart(grid: Grid, has: dict[str, Bools], days: pd.DataFrame) -> Chart:
    shares = pd.DataFrame(has).groupby(market_wall_clock(grid.starts_s).normalize()).mean()
    marks = {
        "Live bid": days["kind"] == "live",
        "Replay": days["kind"] == "replay",
        "Fallback": days["degraded"],
        "Provisional": days["provisional"].fillna(False).astype(bool),
    }
    for name, is_marked in marks.items():
        shares[name] = shares.index.isin(pd.DatetimeIndex(days["delivery_day"][is_marked])).astype(float)
    heatmap = {
        "type": "heatmap",
        "y": list(shares.columns),
        "z": [series.numbers(100 * shares[name].to_numpy(), 0) for name in shares],
        "zmin": 0,
        "zmax": 100,
        "ygap": 4,
        "colorscale": [[0, "var(--wash)"], [1, "var(--blue)"]],
        "showscale": False,
        "hovertemplate": "%{x}<br>%{y}: %{z}%<extra></extra>",
    }
    axis = Axis(
        list(shares.index.strftime("%Y-%m-%d")),
        {"type": "date", "title": {"text": f"Delivery day, {ZONE_NAME}"}, "hoverformat": "%a %Y-%m-%d"},
    )
    y_layout = {"autorange": "reversed", "showgrid": False, "fixedrange": True}
    whole_day = Series("The whole day", "var(--blue)", "bar", [heatmap])
    return Chart("Coverage", "% of each day", axis, [whole_day], y_layout=y_layout, height_px=230)


def _table(grid: Grid, has: dict[str, Bools]) -> Table:
    starts_s = {name: grid.starts_s[present] for name, present in has.items()}
    return Table(
        "Inputs",
        {
            "Series": list(has),
            "Known until": [_at(s[-1] + QUARTER_S) if len(s) else "-" for s in starts_s.values()],
            "From": [_at(s[0]) if len(s) else "-" for s in starts_s.values()],
            "Hours": figures(len(s) / 4 for s in starts_s.values()),
            "Hours missing between": figures(
                ((s[-1] - s[0]) / QUARTER_S + 1 - len(s)) / 4 if len(s) else np.nan for s in starts_s.values()
            ),
        },
    )


def _at(moment_s: int) -> str:
    return format_market(moment_at(moment_s))


def _provisional(days: pd.DataFrame) -> Table:
    listed = days.tail(_MOST_PROVISIONAL)[::-1]
    return Table(
        "Provisional days" if len(listed) == len(days) else f"The last {len(listed)} provisional days",
        {"Day": [str(day) for day in listed["delivery_day"]], "Lacks": list(listed["missing"])},
        "A period that lacks an input is left out of every result, until the input arrives.",
        text_columns=["Lacks"],
    )
