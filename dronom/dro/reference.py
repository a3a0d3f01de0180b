"""The paper's reference distribution: past periods, weighted by how near their forecast was."""

import math

import numpy as np

from dronom.arrays import Floats, Ints


def neighbour_count(alpha: float, rows: int) -> int:
    return max(1, math.ceil(alpha * rows - 1e-9))  # 0.1 * 30 is just over 3


def nearest_run(sorted_mw: Floats, targets_mw: Floats, count: int) -> Ints:
    """For each target, where the run of its `count` nearest values starts."""
    midpoints_mw = (sorted_mw[:-count] + sorted_mw[count:]) / 2
    return np.searchsorted(midpoints_mw, targets_mw)


class Neighbours:
    """For each target forecast, the `ceil(alpha * N)` nearest rows, with weights `(1 - d / d_max)**beta`.

    Where those weights all vanish they are equal, and the earliest of equally distant rows are taken.
    """

    def __init__(self, past_mw: Floats, targets_mw: Floats, alpha: float, beta: float) -> None:
        self._targets_mw, self._beta = targets_mw, beta
        count, sorted_mw = neighbour_count(alpha, len(past_mw)), np.sort(past_mw)
        first = nearest_run(sorted_mw, targets_mw, count)
        self._reach_mw = np.maximum(targets_mw - sorted_mw[first], sorted_mw[first + count - 1] - targets_mw)
        nearest_mw = np.abs(sorted_mw[nearest_run(sorted_mw, targets_mw, 1)] - targets_mw)
        self._is_flat = (nearest_mw >= self._reach_mw) | (beta == 0)
        self._last_tied_row = np.zeros(len(targets_mw), dtype=np.int64)
        for target in np.flatnonzero(self._is_flat):
            distance_mw = np.abs(past_mw - targets_mw[target])
            self._reach_mw[target] = reach_mw = np.partition(distance_mw, count - 1)[count - 1]
            places_left = count - np.count_nonzero(distance_mw < reach_mw)
            self._last_tied_row[target] = np.flatnonzero(distance_mw == reach_mw)[places_left - 1]

    def weights(self, targets: slice | Ints, past_mw: Floats, rows: Ints) -> Floats:
        """Targets by rows, not yet scaled to sum to one. The rows may differ from target to target."""
        reach_mw, is_flat = self._reach_mw[targets, None], self._is_flat[targets]
        weights = np.subtract(past_mw, self._targets_mw[targets, None])
        np.abs(weights, out=weights)
        np.subtract(reach_mw, weights, out=weights)
        if is_flat.any():
            is_taken = (weights > 0) | ((weights == 0) & (rows <= self._last_tied_row[targets, None]))
        np.maximum(weights, 0.0, out=weights)
        if self._beta == 2:  # the usual case, in one pass: the scale cancels
            np.square(weights, out=weights)
        else:
            weights = (weights / np.where(reach_mw > 0, reach_mw, 1.0)) ** self._beta
        if is_flat.any():
            weights[is_flat] = is_taken[is_flat]
        return weights
