"""The exact solution under the l1 cost, where the radius is small beside the support.

Moving probability toward dearer imbalance then always has room, and the worst-case profit is the
expected profit less `radius * max(n, 1)`. Maximising that is a newsvendor problem.
"""

from collections.abc import Callable

import numpy as np

from dronom.arrays import Floats
from dronom.dro.problem import DOWN, GENERATION, GENERATION_DOWN, GENERATION_UP, SPOT, UP, Problem, Solution
from dronom.errors import InvalidProblemError

# A level that equals a running sum must count as reached, in whatever order the terms were added.
LEVEL_TOLERANCE = 1e-12
_BINS = 256


def rooms(lifted: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """How far each sample can be moved against the producer: in prices, and in generation times price."""
    price_room = lifted[SPOT] - low[SPOT] + np.minimum(high[DOWN] - lifted[DOWN], high[UP] - lifted[UP])
    product_room = np.minimum(
        lifted[GENERATION_DOWN] - low[GENERATION_DOWN], lifted[GENERATION_UP] - low[GENERATION_UP]
    )
    return price_room, product_room


def applies(problem: Problem) -> bool:
    """Whether the closed form is exact: the radius is within the weighted mean of each room."""
    both = rooms(problem.lifted, problem.support_low, problem.support_high)
    return problem.radius == 0 or all(problem.radius <= problem.weights @ room for room in both)


def newsvendor(
    generation_at: Callable[[Floats], Floats],
    need: Floats,
    radius: float | Floats,
    capacity_mw: float | Floats,
) -> Floats:
    """The optimal nomination of each of several problems.

    `need` is a problem's expected `spot - down`. `generation_at(level)` is its smallest generation at
    which the running sum of `weight * (up - down)` reaches the level, or infinity if it never does.
    """
    slack = LEVEL_TOLERANCE * np.abs(need)
    neutral_mw, hedged_mw = (
        np.where(level > 0, generation_at(level), 0.0) for level in (need - slack, need - radius - slack)
    )
    return np.clip(np.maximum(hedged_mw, np.minimum(1.0, neutral_mw)), 0.0, capacity_mw)


def solve_closed_form(problem: Problem) -> Solution:
    """Solve a problem to which the closed form `applies`."""
    generation, spot, down, up = problem.lifted[:4]
    weights = problem.weights
    spread = weights * (up - down)
    need = weights @ (spot - down)
    nomination_mw = float(
        newsvendor(_quantiles(generation, spread), need, problem.radius, problem.capacity_mw)
    )
    if np.isinf(nomination_mw):
        raise unbounded()
    expected_eur = (
        nomination_mw * need
        + weights @ problem.lifted[GENERATION_DOWN]
        - spread @ np.maximum(nomination_mw - problem.lifted[GENERATION], 0.0)
    )
    return Solution(
        nomination_mw, float(expected_eur - problem.radius * max(nomination_mw, 1)), "closed form"
    )


def _quantiles(generation: Floats, mass: Floats) -> Callable[[Floats], Floats]:
    """`generation_at` for one problem. A histogram finds the level's bin, so only that bin is sorted."""
    least = generation.min()
    bins = ((generation - least) / (generation.max() - least or 1.0) * _BINS).astype(np.intp)
    running = np.append(0.0, np.cumsum(np.bincount(bins, mass)))

    def generation_at(level: Floats) -> Floats:
        if not 0 < level <= running[-1]:
            return np.array(np.inf)
        found = np.searchsorted(running, level) - 1
        rows = np.flatnonzero(bins == found)
        rows = rows[np.argsort(generation[rows])]
        inside = np.cumsum(mass[rows])
        return np.array(generation[rows[np.searchsorted(inside, min(level - running[found], inside[-1]))]])

    return generation_at


def unbounded() -> InvalidProblemError:
    return InvalidProblemError(
        "Profit has no limit, because spot is on average above the up price. Give a finite capacity_mw."
    )
