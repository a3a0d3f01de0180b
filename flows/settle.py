"""The daily settlement."""

from prefect import flow

from dronom.steps.settle import Settled
from dronom.workspace import Workspace
from tasks.settle import settle_days


@flow(name="dronom-settle")
def settle(workspace_dir: str | None = None) -> Settled:
    """Settle the days that have ended, and revise those whose generation or prices have changed."""
    return settle_days(Workspace.open(workspace_dir))
