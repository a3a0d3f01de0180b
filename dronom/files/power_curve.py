"""A turbine's power curve from the user's table."""

from pathlib import Path

import pandas as pd

from dronom.arrays import Floats


def read_power_curve(path: Path) -> tuple[Floats, Floats]:
    """Wind speeds in m/s, rising, and the share of capacity produced at each."""
    speeds_m_s, power = pd.read_csv(path).to_numpy(dtype=float).T
    return speeds_m_s, power / power.max()
