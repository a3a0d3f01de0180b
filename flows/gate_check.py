"""The check before the gate."""

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.states import Failed

from dronom.market.calendar import tomorrow_at
from dronom.workspace import Workspace
from tasks.alerts import NO_BID, alert_of_failure, beat, send_alerts
from tasks.artifacts import show_bid
from tasks.bid import guard_gate
from tasks.report import refresh_report
from tasks.runs import mark_degraded, named_for


@flow(
    name="dronom-gate-check",
    flow_run_name=named_for("check", tomorrow_at),
    timeout_seconds=3600,
    on_failure=[alert_of_failure],
    on_crashed=[alert_of_failure],
)
def gate_check(workspace_dir: str | None = None) -> State[None] | None:
    """See that tomorrow has a bid. If it has none, make one and alert; if it is degraded, try again.

    Args:
        workspace_dir: The workspace. Default: the worker's DRONOM_DIR.
    """
    workspace = Workspace.open(workspace_dir)
    guarded = guard_gate(workspace)
    send_alerts(workspace, guarded.alerts)
    if guarded.bid is None:
        return Failed(name=NO_BID, message=f"{guarded.alerts[0].subject}. {guarded.alerts[0].body}")
    beat(workspace)
    if guarded.bid.is_degraded:
        mark_degraded()
    show_bid(workspace, guarded.bid)
    if guarded.alerts:
        refresh_report(workspace)
    return None
