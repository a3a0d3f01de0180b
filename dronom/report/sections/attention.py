"""What a trader must know first."""

from collections.abc import Iterator
from datetime import date, datetime

import pandas as pd

from dronom.bidding.bid import Bid
from dronom.market.calendar import DAY, days_between, delivery_day, format_market, gate_closure
from dronom.report.blocks import Block, Fold, Notice
from dronom.report.wording import counted, duration
from dronom.steps.doctor.data import check_data
from dronom.steps.fetch.review import review_next_forecast
from dronom.workspace import Workspace

_LOOK_BACK_DAYS = 7
_MOST_DATA_NOTICES = 3  # the rest are folded, so that the bid stays in sight


def notices(workspace: Workspace, days: pd.DataFrame, shown: list[Bid]) -> list[Block]:
    """Most urgent first. `days` has a row for each day with a bid, and `shown` are the latest bids."""
    now = workspace.now()
    tomorrow = delivery_day(now) + DAY
    live = set(days["delivery_day"][days["kind"] == "live"])
    coming = [bid for bid in shown if bid.kind == "live" and bid.delivery_day >= tomorrow]
    found: list[Block] = [] if tomorrow in live else [_no_bid(tomorrow, now, has_bid_before=bool(live))]
    found += [
        Notice("urgent", f"Fallback in the bid for {bid.delivery_day}.", text)
        for bid in coming
        for text in bid.fallbacks
    ]
    found += [
        Notice("urgent" if bid.lp_check == "failed" else "warning", f"Bid for {bid.delivery_day}.", text)
        for bid in coming
        for text in bid.warnings
    ]
    faults = _data_faults(workspace, is_gate_today=now < gate_closure(tomorrow))
    found += [*_missed(live, tomorrow), *faults[:_MOST_DATA_NOTICES], *_unsettled(days, tomorrow - DAY)]
    if rest := faults[_MOST_DATA_NOTICES:]:
        found.append(Fold(f"{len(rest)} more on the data", rest))
    return found or [Notice("good", f"The bid for {tomorrow} is ready.", "No fallback, and no stale input.")]


def _no_bid(day: date, now: datetime, has_bid_before: bool) -> Notice:
    gate = gate_closure(day)
    if now < gate:
        text = f"The gate closes at {format_market(gate)}, in {duration(gate - now)}. Run `dronom bid`."
        return Notice("urgent", f"No bid for {day}.", text)
    text = f"Its gate closed at {format_market(gate)}. The next is {format_market(gate_closure(day + DAY))}."
    return Notice("urgent" if has_bid_before else "warning", f"No live bid was made for {day}.", text)


def _missed(live: set[date], tomorrow: date) -> Iterator[Notice]:
    began = min(live, default=tomorrow)
    recent = days_between(tomorrow - _LOOK_BACK_DAYS * DAY, tomorrow - DAY)
    if missed := [str(day) for day in recent if day > began and day not in live]:
        yield Notice("warning", "Missed lately.", f"No live bid was made for {', '.join(missed)}.")


def _data_faults(workspace: Workspace, is_gate_today: bool) -> list[Notice]:
    # After noon the next gate is tomorrow's, and its forecast is not due yet.
    not_due = [] if is_gate_today else review_next_forecast(workspace)
    return [
        Notice("warning", "Data.", finding.message)
        for finding in check_data(workspace)
        if finding.level != "ok" and finding.message not in not_due
    ]


def _unsettled(days: pd.DataFrame, today: date) -> Iterator[Notice]:
    if count := int((days["provisional"].isna() & (days["delivery_day"] < today - DAY)).sum()):
        text = f"The results leave out {counted(count, 'ended day')}. Run `dronom settle`."
        yield Notice("warning", "Not settled.", text)
