"""Running a Prefect flow from a command."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dronom.errors import SourceError
from dronom_cli.output import say
from flows.environment import prefect_environment

_QUIET = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}  # the command reports; the UI has the log


@contextmanager
def prefect_at(home: Path) -> Iterator[None]:
    """Import Prefect and run flows inside this block. Variables that the user has set are left alone."""
    for name, value in (prefect_environment(home) | _QUIET).items():
        os.environ.setdefault(name, value)
    if not os.environ.get("PREFECT_API_URL"):
        say("Starting a temporary Prefect server, which takes 10 to 30 s.")
    try:
        yield
    except RuntimeError as error:
        if "Failed to reach API" not in str(error):
            raise
        raise SourceError(
            "The Prefect server of PREFECT_API_URL does not answer. Start it, or unset the variable."
        ) from None
