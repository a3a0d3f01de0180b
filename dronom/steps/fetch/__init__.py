"""Bringing the store up to date from the services and the inbox."""

from dronom.steps.fetch.report import FetchReport
from dronom.steps.fetch.run import fetch

__all__ = ["FetchReport", "fetch"]
