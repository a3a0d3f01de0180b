"""Work beside the real work: whatever becomes of it, the run goes on."""

from collections.abc import Iterator
from contextlib import contextmanager

from prefect import get_run_logger

from dronom.errors import describe


@contextmanager
def optional(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # noqa: BLE001 - an artifact, an alert or a report never fails a run
        get_run_logger().warning("Could not %s. %s", what, describe(error))
