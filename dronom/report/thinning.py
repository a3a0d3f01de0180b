"""Fewer points for a long line, with every spike kept."""

from collections.abc import Sequence

import numpy as np

from dronom.arrays import Floats, Ints

BUCKETS = 700  # about one for each pixel of a wide chart's half


def telling_points(lines: Sequence[Floats], buckets: int = BUCKETS) -> Ints:
    """The places of each line's lowest and highest point in each run of points, and of its ends.

    >>> telling_points([np.array([0.0, 1, 9, 1, 1, 1, -5, 1, 1, 1])], buckets=1).tolist()
    [0, 2, 6, 9]
    """
    count = len(lines[0])
    if count <= 4 * buckets:
        return np.arange(count)
    size = -(-count // buckets)
    firsts, kept = np.arange(0, count, size), [np.array([0, count - 1])]
    for values in lines:
        runs = np.pad(values, (0, len(firsts) * size - count), constant_values=np.nan).reshape(-1, size)
        kept.append(firsts + np.nan_to_num(runs, nan=np.inf).argmin(axis=1))
        kept.append(firsts + np.nan_to_num(runs, nan=-np.inf).argmax(axis=1))
        present = np.flatnonzero(~np.isnan(values))
        kept += [present[:1], present[-1:]]
    return np.unique(np.concatenate(kept))
