"""Day-ahead bids for Finnish wind power, hedged by distributionally robust optimisation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dronom.dro.problem import Solution
    from dronom.dro.solver import solve
    from dronom.errors import DronomError
    from dronom.evaluation.api import backtest, calibrate
    from dronom.evaluation.calibration import Calibration
    from dronom.evaluation.result import Backtest
    from dronom.settings.root import Settings
    from dronom.workspace import Workspace

__version__ = "0.1.0"
__all__ = [
    "Backtest",
    "Calibration",
    "DronomError",
    "Settings",
    "Solution",
    "Workspace",
    "backtest",
    "calibrate",
    "solve",
]

# Imported on first use, so that `dronom --help` need not wait for NumPy and pandas.
_HOMES = {
    "Backtest": "dronom.evaluation.result",
    "Calibration": "dronom.evaluation.calibration",
    "DronomError": "dronom.errors",
    "Settings": "dronom.settings.root",
    "Solution": "dronom.dro.problem",
    "Workspace": "dronom.workspace",
    "backtest": "dronom.evaluation.api",
    "calibrate": "dronom.evaluation.api",
    "solve": "dronom.dro.solver",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dronom' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]
