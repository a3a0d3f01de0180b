"""The exact optimum of every period's DRO problem, found together."""

import time
from dataclasses import dataclass

import numpy as np

from dronom.arrays import Floats
from dronom.dro.closed_form import newsvendor, rooms
from dronom.dro.problem import Problem, lift
from dronom.dro.solver import solve_problem
from dronom.policies.view import Decision, Explanation, PosedProblem

# The worst case charges the radius on at least one unit of power. A unit this small a share of the
# largest sample keeps that floor out of the way, and the same for a site of any size.
UNITS_IN_PEAK = 1000.0
PRICE_LIMIT_EUR_MWH = 10_000.0  # the support reaches the Nordic balancing market's limit, or the samples


@dataclass(frozen=True)
class Reference:
    """A distribution for each period, as arrays of periods by samples, in rising order of generation."""

    weights: Floats  # each row sums to one
    generation_mw: Floats
    up_spread_eur_mwh: Floats
    down_spread_eur_mwh: Floats
    spot_eur_mwh: float  # it shifts profit and leaves the optimum alone, so one level serves all samples
    radius: float


def optimise(reference: Reference, capacity_mw: Floats, deadline_monotonic_s: float) -> Decision:
    weights, generation_mw = reference.weights, reference.generation_mw
    up, down = reference.up_spread_eur_mwh, reference.down_spread_eur_mwh
    unit_mw = (float(generation_mw.max()) or 1.0) / UNITS_IN_PEAK
    reach = max(PRICE_LIMIT_EUR_MWH, 2 * (abs(reference.spot_eur_mwh) + max(up.max(), down.max())))
    high = (
        np.array([UNITS_IN_PEAK, reach, reach, reach, UNITS_IN_PEAK * reach, UNITS_IN_PEAK * reach]) * 1.001
    )
    low = np.concatenate([[0.0], -high[1:]])
    capacity = capacity_mw / unit_mw

    def pose(period: int) -> PosedProblem:
        spot = np.full(weights.shape[1], reference.spot_eur_mwh)
        samples = np.stack([generation_mw[period] / unit_mw, spot, spot - down[period], spot + up[period]]).T
        problem = Problem(
            lift(samples), weights[period], low, high, reference.radius, float(capacity[period])
        )
        return PosedProblem(problem, unit_mw)

    running = np.cumsum(weights * (up + down), axis=1)

    def generation_at(level: Floats) -> Floats:
        place = np.minimum((running < level[:, None]).sum(axis=1), running.shape[1] - 1)
        return np.asarray(generation_mw[np.arange(len(place)), place] / unit_mw)

    need = (weights * down).sum(axis=1)
    neutral_mw = newsvendor(generation_at, need, 0.0, capacity) * unit_mw
    nomination_mw = newsvendor(generation_at, need, reference.radius, capacity) * unit_mw
    for period in range(len(need)):
        problem = pose(period).problem
        if any(reference.radius > problem.weights @ room for room in rooms(problem.lifted, low, high)):
            time_limit_s = deadline_monotonic_s - time.monotonic()
            nomination_mw[period] = solve_problem(problem, "l1", time_limit_s).nomination_mw * unit_mw
    nomination_mw = np.minimum(nomination_mw, capacity_mw)
    explanation = Explanation(
        quantile=(weights * (generation_mw <= nomination_mw[:, None] + 1e-9 * unit_mw)).sum(axis=1),
        up_spread_eur_mwh=(weights * up).sum(axis=1),
        down_spread_eur_mwh=need,
        radius_cut_mw=np.maximum(neutral_mw - nomination_mw, 0.0),
        radius=np.full(len(need), reference.radius),
    )
    return Decision(nomination_mw, explanation, pose)
