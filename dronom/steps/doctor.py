"""Whether a workspace is fit to bid unattended: its settings, keys, services and data."""

import os
import shutil
import stat
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Literal
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

from dronom.errors import DronomError
from dronom.market.calendar import DAY, HOUR_S, delivery_day, format_utc, next_open_day
from dronom.series import DOWN, FORECAST, GENERATION, IMBALANCE, SPOT, UP
from dronom.sources.http import Deadline, HttpClient
from dronom.sources.periods import Span
from dronom.steps.fetch.feeds import Feed, Feeds, Provider
from dronom.steps.fetch.plan import CORRECTION_DAYS
from dronom.steps.fetch.review import REVIEWED, review_history, review_next_forecast
from dronom.steps.fetch.weather import site_locations, turbine_curve
from dronom.store import coverage, fetch_log
from dronom.workspace import SETTINGS_FILE, Workspace

PROBE_BUDGET_S = 120
LEAST_FREE_BYTES = 500 * 2**20
FETCH_OVERDUE = timedelta(hours=26)


@dataclass(frozen=True)
class Finding:
    """A problem keeps the workspace from bidding or settling as it should; a warning may."""

    level: Literal["ok", "warning", "problem"]
    topic: str
    message: str


def examine(workspace: Workspace) -> list[Finding]:
    """Check everything. The services are asked for one day each, and nothing is stored."""
    findings = []
    for topic, check in (("settings", _settings), ("services", _services), ("data", _data)):
        try:
            for finding in check(workspace):
                findings.append(finding)
        except DronomError as error:
            findings.append(Finding("problem", topic, str(error)))
    return findings


def _settings(workspace: Workspace) -> Iterator[Finding]:
    settings, services = workspace.settings, workspace.settings.services
    warning = partial(Finding, "warning", "settings")
    yield Finding("ok", "settings", f"{SETTINGS_FILE} is valid.")
    if shutil.disk_usage(workspace.root).free < LEAST_FREE_BYTES:
        yield warning(f"The disk of {workspace.root} is nearly full. Free some space.")
    if settings.is_simulated:
        return
    path = workspace.root / SETTINGS_FILE
    keys = (services.fingrid_api_key, services.entsoe_token, services.open_meteo_api_key)
    holds_key = any(key and key.get_secret_value().encode() in path.read_bytes() for key in keys)
    if holds_key and os.name == "posix" and path.stat().st_mode & stat.S_IROTH:
        yield warning(f"Other users can read the keys in {path}. Run `chmod 600` on it.")
    if settings.alerts.webhook_url is None:
        yield warning("No one is told if a bid fails. Set webhook_url under [alerts].")
    if any(site.latitude is not None for site in settings.sites):
        if services.open_meteo_api_key is None and services.open_meteo_url is None:
            yield warning(
                "Open-Meteo's free service is for non-commercial use only. To trade on it, take its "
                "Professional plan and set open_meteo_api_key."
            )
        site_locations(workspace)
        for site in settings.sites:
            turbine_curve(workspace, site)
    elif settings.is_farm:
        yield Finding("ok", "settings", "No site has a location, so forecasts come from files in inbox/.")


def _services(workspace: Workspace) -> Iterator[Finding]:
    if workspace.settings.is_simulated:
        yield Finding("ok", "services", "This workspace is simulated, so it calls no service.")
        return
    now, remarks = workspace.now(), list[str]()
    feeds = Feeds(workspace, Deadline(PROBE_BUDGET_S), remarks.append)
    trials = [(feed, next_open_day(now)) for feed in feeds.live()]
    for feed in feeds.historic():
        is_tried_already = feed.series in (UP, DOWN) or feed.is_optional or feed.series == FORECAST
        if feed.is_archive or not is_tried_already:
            trials.append((feed, delivery_day(now) - 2 * DAY))
    faults = _probe(trials)
    told = set()
    for feed, day in trials:
        is_served = feed.is_archive or any(faults[feed.name, one.source] is None for one in feed.providers)
        for provider in feed.providers:
            client, fault = provider.client, faults[feed.name, provider.source]
            if fault is None:
                what = "archived wind" if feed.is_archive else feed.series
                yield Finding("ok", "services", f"{client.service.title} gives {what} for {day}.")
            elif fault not in told:
                told.add(fault)
                level: Literal["warning", "problem"] = "warning" if is_served else "problem"
                yield Finding("problem" if client.was_refused else level, "services", fault)
        if feed.series == SPOT and len(feed.providers) == 1:
            remedy = 'For a second, set entsoe_token, and spot_sources = ["elering", "entsoe"].'
            yield Finding("warning", "services", f"Spot prices have only one source. {remedy}")
    for client in {provider.client: None for feed, _ in trials for provider in feed.providers}:
        if _sends_key_in_clear(client):
            remarks.append(f"{client.service.title}'s key travels unencrypted. Use https in its URL.")
    yield from (Finding("warning", "services", remark) for remark in remarks)


def _probe(trials: list[tuple[Feed, date]]) -> dict[tuple[str, str], str | None]:
    """The fault of each feed's each source, if any. Services are tried side by side."""
    by_client: dict[HttpClient, dict[tuple[str, str], Callable[[], str | None]]] = {}
    for feed, day in trials:
        for provider in feed.providers:
            attempt = partial(_fault, provider, feed.series, day)
            by_client.setdefault(provider.client, {})[feed.name, provider.source] = attempt
    with ThreadPoolExecutor(max_workers=8) as pool:
        parts = pool.map(lambda tries: {key: attempt() for key, attempt in tries.items()}, by_client.values())
        return {key: fault for part in parts for key, fault in part.items()}


def _fault(provider: Provider, series: str, day: date) -> str | None:
    try:
        table: pd.DataFrame = provider.read(Span.of_days(day, day))
    except DronomError as error:
        return str(error)
    if table.empty:
        service = provider.client.service
        return (
            f"{service.title} answers, but has no {series} for {day}. Check the clock and {service.name}_url."
        )
    return None


def _sends_key_in_clear(client: HttpClient) -> bool:
    origin = urlsplit(client.origin or "")
    return (
        client.has_key
        and origin.scheme == "http"
        and origin.hostname not in ("localhost", "127.0.0.1", "::1")
    )


def _data(workspace: Workspace) -> Iterator[Finding]:
    now, model = workspace.now(), workspace.settings.model
    warning = partial(Finding, "warning", "data")
    last = next_open_day(now) - 2 * DAY
    grid = Span.of_days(last - (model.window_days - 1) * DAY, last).grid()
    with workspace.database.read() as connection:
        has = {series: ~np.isnan(coverage.latest_values(connection, series, grid)) for series in REVIEWED}
        attempts = fetch_log.attempts_since(connection, now - FETCH_OVERDUE)
    if not any(cells.any() for cells in has.values()) and not attempts:
        yield warning(f"The store holds nothing of the last {model.window_days} days. Run `dronom fetch`.")
        return
    if not attempts and not workspace.settings.is_simulated:
        yield warning(
            "Nothing has been fetched for over a day. Run `dronom fetch`, or `dronom up` to keep it so."
        )

    has["balancing prices"] = has[IMBALANCE] | (has[UP] & has[DOWN])
    needed = {series: has[series] for series in (FORECAST, GENERATION, SPOT, "balancing prices")}
    hours = {name: int(cells.sum()) * grid.step_s // HOUR_S for name, cells in needed.items()}
    complete_hours = int(np.all(list(needed.values()), axis=0).sum()) * grid.step_s // HOUR_S
    state = f"The last {model.window_days} days hold {complete_hours:,} complete hours"
    if complete_hours >= model.min_history_hours:
        yield Finding("ok", "data", f"{state}.")
    else:
        scarcest = min(hours, key=hours.__getitem__)
        yield warning(
            f"{state} of the {model.min_history_hours:,} needed, so bids rest on the forecast and recent "
            f"prices alone. Scarcest is {scarcest}, with {hours[scarcest]:,}: fetch or import more of it."
        )
    forecast_faults = review_next_forecast(workspace)
    if not forecast_faults:
        yield Finding(
            "ok", "data", f"There is a fresh forecast for {next_open_day(now)}, the next day to bid."
        )
    today = delivery_day(now)
    yield from map(warning, forecast_faults + review_history(workspace, today - CORRECTION_DAYS * DAY, today))
    latest = {attempt.source: attempt for attempt in attempts}
    for attempt in latest.values():
        if not attempt.succeeded:
            when = format_utc(attempt.fetched_at)
            yield warning(f"The last fetch of {attempt.source}, at {when}, failed: {attempt.message}")
    if (rejected := workspace.inbox_dir / "rejected").is_dir() and any(rejected.iterdir()):
        yield warning(
            f"{rejected} holds files, each with its reason. Correct and resend them, or delete them."
        )
