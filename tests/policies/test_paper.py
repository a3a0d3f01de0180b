import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dronom
from dronom.dro.problem import Problem
from dronom.dro.programs import solve_compact_lp
from dronom.policies.registry import make_policy
from dronom.settings.bidding import ModelSettings
from tests.policies.views import view_of


def as_written(past_mw, samples, forecast_mw, model, radius, capacity_mw):
    """The paper's recipe, one step at a time."""
    distance = np.abs(past_mw - forecast_mw)
    nearest = np.argsort(distance, kind="stable")[: math.ceil(model.alpha * len(past_mw))]
    reach = distance[nearest].max()
    weights = (1 - distance[nearest] / reach) ** model.beta if reach else np.zeros(len(nearest))
    generation, _, down, up = samples.T
    lifted = np.column_stack([samples, generation * down, generation * up])
    low, high = lifted.min(axis=0), lifted.max(axis=0)
    box = low - model.margin * abs(low), high + model.margin * abs(high)
    return samples[nearest], weights if weights.any() else np.ones(len(nearest)), *box, radius, capacity_mw


def random_history(rng, count, levels):
    past_mw = rng.integers(levels, size=count) * 100 / levels
    spot = rng.normal(30, 25, count)
    up, down = (rng.exponential(15, count) * (rng.random(count) < 0.4) for _ in range(2))
    generation = np.maximum(past_mw + rng.normal(0, 10, count), 0).round()
    return past_mw, np.column_stack([generation, spot, spot - down, spot + up])


@settings(max_examples=120)
@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([1, 2, 9, 16, 17, 200, 1500]),
    levels=st.sampled_from([1, 2, 8, 1024]),
    alpha=st.sampled_from([1 / 64, 1 / 3, 1.0]),
    beta=st.sampled_from([0, 0.5, 2, 7]),
    radius=st.sampled_from([0, 1, 6]),
    capacity_mw=st.sampled_from([0.5, 40, 1000]),
)
def test_the_shared_sums_solve_each_period_as_if_alone(seed, count, levels, alpha, beta, radius, capacity_mw):
    past_mw, samples = random_history(np.random.default_rng(seed), count, levels)
    model, forecasts_mw = ModelSettings(alpha=alpha, beta=beta), [0, 25, 25, 43.75, 250]
    decision = make_policy(f"paper:{radius}", model).decide(
        view_of(past_mw, samples, forecasts_mw, capacity_mw)
    )
    for period, forecast_mw in enumerate(forecasts_mw):
        arguments = as_written(past_mw, samples, forecast_mw, model, radius, capacity_mw)
        alone, nomination_mw = dronom.solve(*arguments), decision.nomination_mw[period]
        if nomination_mw != pytest.approx(alone.nomination_mw):  # then both must be optimal
            at_ours = solve_compact_lp(Problem.checked(*arguments), at_mw=nomination_mw)
            assert at_ours.worst_case_profit_eur == pytest.approx(alone.worst_case_profit_eur, abs=1e-6)
        (generation, spot, down, up), weights = arguments[0].T, arguments[1] / arguments[1].sum()
        why = decision.explanation
        assert why.quantile[period] == pytest.approx(weights[generation <= nomination_mw].sum())
        assert why.up_spread_eur_mwh[period] == pytest.approx(weights @ (up - spot), abs=1e-9)
        assert why.down_spread_eur_mwh[period] == pytest.approx(weights @ (spot - down), abs=1e-9)


@pytest.fixture
def history():
    return random_history(np.random.default_rng(1), 90, 64)


@pytest.mark.parametrize("cost", ["l2", "linf"])
def test_the_cost_setting_selects_the_full_program(history, cost):
    model = ModelSettings(cost=cost)
    decision = make_policy("paper:2", model).decide(view_of(*history, [60], 100))
    alone = dronom.solve(*as_written(*history, 60, model, 2, 100), cost)
    assert alone.method == "full LP"
    assert decision.nomination_mw[0] == pytest.approx(alone.nomination_mw, abs=1e-3)


def test_the_radius_only_ever_takes_off_and_the_fully_robust_limit_sells_nothing(history):
    view = view_of(*history, [30, 60, 90], 100)
    decisions = [
        make_policy(f"paper:{radius}", ModelSettings()).decide(view) for radius in (0, 1, 3, 1e5, "inf")
    ]
    nominations_mw = np.array([decision.nomination_mw for decision in decisions])
    assert (np.diff(nominations_mw, axis=0) <= 0).all()
    assert nominations_mw[0].all() and not nominations_mw[-2:].any()
    assert decisions[2].explanation.radius_cut_mw == pytest.approx(nominations_mw[0] - nominations_mw[2])


@pytest.mark.parametrize(("dear_hours", "radius"), [(1, 500 / 1000), (10, 5), (400, 5)])
def test_auto_takes_the_radius_from_the_tail_of_the_windows_up_prices(dear_hours, radius):
    past_mw, samples = random_history(np.random.default_rng(1), 1000, 64)
    samples[:, 3] = np.where(np.arange(1000) < dear_hours, 600, 199)
    decision = make_policy("paper:auto", ModelSettings()).decide(view_of(past_mw, samples, [60]))
    assert decision.explanation.radius[0] == pytest.approx(radius)
