"""The environment in which Prefect runs for a workspace. It must be in place before Prefect is imported."""

import os
from pathlib import Path

TELEMETRY_OFF = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def prefect_environment(home: Path) -> dict[str, str]:
    return {
        **TELEMETRY_OFF,
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_API_HOST": "127.0.0.1",
        # A first start builds Prefect's database, which on a busy machine outlasts the default 20 s.
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
    }


def bypassing_proxy(host: str) -> dict[str, str]:
    """A proxy that is set for the outside services cannot reach a server on this machine."""
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    hosts = listed if listed == "*" else ",".join(dict.fromkeys(filter(None, [*listed.split(","), host])))
    return {"NO_PROXY": hosts, "no_proxy": hosts}
