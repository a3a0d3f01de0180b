from contextlib import ExitStack
from datetime import UTC, date, datetime

import pytest

from dronom.settings.loading import parse_settings
from dronom.sources.http import Deadline, HttpClient
from tests.loopback import Loopback, simulated_history


class Clock:
    """Stands on the morning of the bid for 2026-12-22, until a test moves it."""

    moment = datetime(2026, 12, 21, 6, 20, tzinfo=UTC)

    def __call__(self):
        return self.moment


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture(scope="session")
def history():
    return simulated_history(date(2026, 10, 15), date(2027, 1, 31))


@pytest.fixture
def serve(monkeypatch, clock):
    """Starts the services on a history table, and points dronom at them."""
    with ExitStack() as running:

        def start(table, at=clock):
            services = running.enter_context(Loopback(table, at))
            services.point_at(monkeypatch)
            return services

        yield start


@pytest.fixture
def services(serve, history):
    return serve(history)


@pytest.fixture
def connect():
    """A client for one of the modules in dronom.sources, as the environment sets it up."""

    def make(module, budget_s=None, **changes):
        settings = parse_settings("", "a test").services.model_copy(update=changes)
        return HttpClient(module.SERVICE, settings, Deadline(budget_s))

    return make
