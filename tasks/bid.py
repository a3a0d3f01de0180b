"""The steps of a live bid, as tasks."""

from datetime import date

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from dronom.bidding.bid import Bid
from dronom.bidding.drafting import Draft
from dronom.steps.bid import BidOutcome, archive_bid, confirm_bid, draft_live_bid
from dronom.workspace import Workspace


@task(cache_policy=NO_CACHE)
def solve_day(workspace: Workspace, day: date, policy: str | None) -> Draft:
    return draft_live_bid(workspace, day, policy)


@task(cache_policy=NO_CACHE)
def check_with_lp(workspace: Workspace, draft: Draft) -> Bid:
    return confirm_bid(workspace, draft)


@task(cache_policy=NO_CACHE)
def archive(workspace: Workspace, bid: Bid) -> BidOutcome:
    outcome, log = archive_bid(workspace, bid), get_run_logger()
    log.info(outcome.summary)
    for note in (*outcome.bid.fallbacks, *outcome.bid.warnings):
        log.warning(note)
    return outcome
