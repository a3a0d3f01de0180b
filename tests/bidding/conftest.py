from datetime import date

import pytest

from dronom.simulation import published_by, simulate_market
from tests.tables import store

SMALL = """capacity_mw = 150
[model]
window_days = 20
[bidding]
shadow_policies = ["mean"]
"""


@pytest.fixture
def stocked(make_workspace):
    """The morning of 2026-12-21, with a month of a simulated market. Extra keys go in [bidding]."""

    def make(bidding='lp_check = "off"', **options):
        workspace = make_workspace(SMALL + bidding, **options)
        market = simulate_market(date(2026, 11, 20), date(2026, 12, 22), members=5)
        store(workspace, published_by(market, workspace.now()))
        return workspace

    return make
