"""How generation scatters about the corrected forecast."""

from dataclasses import dataclass

import numpy as np

from dronom.arrays import Floats
from dronom.policies.adaptive.days import LEVELS, Days, filled
from dronom.policies.adaptive.parts import Part

SAMPLES = 100
RANKS = (np.arange(SAMPLES) + 0.5) / SAMPLES  # the samples are these quantiles, and equally likely
FAR_WEIGHT = 1e-3  # a level that history has hardly seen borrows from all the others
NARROWEST, WIDEST = 0.2, 5.0  # times the usual scatter, whatever the members say
PRIOR_HOURS = 24.0  # in which the members foretold nothing


@dataclass(frozen=True)
class Scatter:
    quantiles_mw: Floats  # periods being bid, by RANKS
    past_ranks: Floats  # by cell: from 0 for the worst shortfall to 1 for the largest surplus, or NaN


def scatter(days: Days, residual_mw: Floats, parts: frozenset[Part]) -> Scatter:
    """Quantiles of the residuals at a like forecast, each rescaled from its own cell's width to the bid's."""
    by_level = Part.SCATTER_BY_LEVEL in parts
    width = days.exposure if by_level else np.ones_like(residual_mw)
    if Part.MEMBERS in parts:
        width = width * _width_from_members(days, residual_mw)
    relative_mw, hours = (residual_mw / width).ravel(), days.hours_of(residual_mw).ravel()
    known = np.flatnonzero(~np.isnan(relative_mw))
    order = known[np.argsort(relative_mw[known])]
    rising_mw, hours_in_order = relative_mw[order], hours[order]

    running = days.nearness.take(order, axis=1) if by_level else np.ones((len(LEVELS), len(order)))
    running += FAR_WEIGHT
    running *= hours_in_order
    np.cumsum(running, axis=1, out=running)
    at_levels_mw = np.stack([rising_mw[np.searchsorted(row, RANKS * row[-1])] for row in running])

    past_ranks = np.full(len(hours), np.nan)
    past_ranks[order] = (np.cumsum(hours_in_order) - hours_in_order / 2) / hours.sum()
    return Scatter(
        days.at_bid_levels(at_levels_mw) * days.at_bid(width)[:, None], past_ranks.reshape(residual_mw.shape)
    )


def _width_from_members(days: Days, residual_mw: Floats) -> Floats:
    """How many times its usual scatter each cell has. Without members it is 1.

    An ensemble is rarely calibrated, so its spread counts only against the usual spread at that level,
    and only as far as it has foretold the size of past residuals.
    """
    hours = days.hours_of(residual_mw + days.spread_mw).ravel()
    if not hours.any():
        return np.ones_like(residual_mw)
    hours_at_levels, negligible_mw = days.nearness @ hours + 1e-12, 1e-3 * days.peak_mw

    def share_above_usual(cells_mw: Floats) -> Floats:
        at_levels_mw = days.nearness @ (hours * filled(cells_mw).ravel()) / hours_at_levels
        usual_mw = np.interp(days.level, LEVELS, at_levels_mw)
        return np.minimum(filled((cells_mw - usual_mw) / (usual_mw + negligible_mw)), WIDEST)

    spread, size = share_above_usual(days.spread_mw), share_above_usual(np.abs(residual_mw))
    weighted = hours * spread.ravel()
    skill = np.clip(weighted @ size.ravel() / (weighted @ spread.ravel() + PRIOR_HOURS), 0, 1)
    return np.asarray(np.clip(1 + skill * spread, NARROWEST, WIDEST))
