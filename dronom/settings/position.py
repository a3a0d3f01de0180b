"""What is bid: the sites of a farm and planned outages."""

from datetime import datetime
from pathlib import Path
from typing import Self

from pydantic import AwareDatetime, Field, field_validator, model_validator

from dronom.settings.base import Section
from dronom.settings.market import Dated


class Site(Section):
    """One wind farm. Without a location its forecast must come from files."""

    name: str = Field(min_length=1, max_length=100)
    capacity_mw: Dated
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    hub_height_m: float = Field(140, ge=10, le=300)
    power_curve: Path | None = None  # a table, relative to the workspace
    losses: float = Field(0.10, ge=0, lt=1)
    shear_exponent: float = Field(0.2, ge=0, le=0.6)
    smoothing_m_s: float = Field(1.0, ge=0, le=5)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        capacities_mw = [step.value for step in self.capacity_mw]
        if min(capacities_mw) < 0 or max(capacities_mw) == 0:
            raise ValueError("capacity_mw must be above zero")
        return self


class Outage(Section):
    """Capacity that is planned to be unavailable from `start` until `end`."""

    start: AwareDatetime
    end: AwareDatetime
    site: str | None = None  # may be left out where there is no more than one
    unavailable_mw: float | None = Field(None, gt=0)  # all of it, if left out

    @field_validator("start", "end", mode="before")
    @classmethod
    def _require_offset(cls, given: object) -> object:
        if isinstance(given, datetime) and given.tzinfo is None:
            raise ValueError("add the UTC offset, as in 2027-03-01T08:00:00+02:00")
        return given

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("an outage must end after it starts")
        return self
