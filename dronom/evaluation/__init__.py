"""Judging policies: scores, drops, backtests, calibration and sweeps."""
