"""The morning's bid."""

from prefect import flow

from dronom.market.calendar import next_open_day
from dronom.steps.bid import BidOutcome
from dronom.workspace import Workspace
from tasks.bid import archive, check_with_lp, solve_day


@flow(name="dronom-bid")
def bid(workspace_dir: str | None = None, policy: str | None = None) -> BidOutcome:
    """Bid the next day whose gate is open. A second run adds a version only if the inputs changed."""
    workspace = Workspace.open(workspace_dir)
    draft = solve_day(workspace, next_open_day(workspace.now()), policy)
    return archive(workspace, check_with_lp(workspace, draft))
