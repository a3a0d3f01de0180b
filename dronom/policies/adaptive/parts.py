"""The parts of the policy, named so that a benchmark can leave one out and measure its worth."""

from enum import StrEnum


class Part(StrEnum):
    CORRECTION = "correction"
    SCATTER_BY_LEVEL = "scatter by level"
    MEMBERS = "members"
    SPREADS_BY_TIME = "spreads by time"
    SPREADS_BY_LEVEL = "spreads by level"
    SPIKES_BY_TIME = "spikes by time"
    TILT = "tilt"
    RADIUS = "radius"
