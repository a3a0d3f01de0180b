"""Figures as people read them."""

import math


def figure(value: float, decimals: int = 0, signed: bool = False) -> str:
    """
    >>> figure(-1234567.891), figure(0.04, 1, signed=True), figure(float("nan"))
    ('-1,234,568', '+0.0', '-')
    """
    return "-" if math.isnan(value) else f"{value:{'+' if signed else ''}z,.{decimals}f}"


def simulated_mark(is_simulated: bool) -> str:
    return " (simulated data)" if is_simulated else ""
