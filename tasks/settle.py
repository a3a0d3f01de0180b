"""Settlement, as a task."""

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from dronom.steps.morning import give_way
from dronom.steps.settle import Settled, settle
from dronom.workspace import Workspace


@task(name="settle-days", cache_policy=NO_CACHE)
def settle_days(workspace: Workspace) -> Settled:
    give_way(workspace)
    settled = settle(workspace)
    get_run_logger().info(settled.summary)
    return settled
