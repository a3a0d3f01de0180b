"""Each part is given a simulated history in which the right answer is known by construction."""

from dataclasses import replace
from datetime import date
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dronom.dro import closed_form
from dronom.dro.problem import GENERATION, Problem
from dronom.dro.programs import solve_compact_lp, solve_full_lp
from dronom.errors import DataError
from dronom.market.calendar import period_starts_s
from dronom.policies.adaptive import Adaptive
from dronom.policies.adaptive.correction import expected_error_mw
from dronom.policies.adaptive.days import Days
from dronom.policies.adaptive.parts import Part
from dronom.policies.view import Forecast, History, View

DAY = date(2026, 2, 11)
SPOT = 50.0
ERROR_MW = 5.0
RISK_NEUTRAL = Adaptive(frozenset(Part) - {Part.RADIUS})


class World:
    """A 100 MW site with normal errors and spreads of 10 each way. Tests change it, then take its view."""

    def __init__(self, days=200, minutes=60, day=DAY, seed=0):
        self.minutes, self.rng = minutes, np.random.default_rng(seed)
        self.bid_s = period_starts_s(day, minutes)
        count = days * 24 * 60 // minutes
        self.start_s = self.bid_s[0] - minutes * 60 * np.arange(count, 0, -1)
        self.age_days = (self.bid_s[0] - self.start_s) / 86400
        self.hour = -self.age_days * 24 % 24
        self.forecast_mw = np.repeat(self.rng.uniform(10, 100, 4 * days), count // (4 * days))
        self.error_mw = self.rng.normal(0, ERROR_MW, count)
        self.spot, self.up, self.down = (np.full(count, price) for price in (SPOT, 10.0, 10.0))
        self.spread_mw = np.full(count, np.nan)

    def view(self, forecast_mw=55.0, spread_mw=np.nan, capacity_mw=np.inf, known_until_hour=9):
        unknown = np.where(self.age_days * 24 <= 24 - known_until_hour + 1e-9, np.nan, 0.0)
        outcomes = self.forecast_mw + self.error_mw, self.spot - self.down, self.spot + self.up
        generation, down, up = (column + unknown for column in outcomes)
        history = History(self.start_s, self.forecast_mw, self.spread_mw, generation, self.spot, down, up)
        each = np.ones(len(self.bid_s))
        forecast = Forecast(self.bid_s, forecast_mw * each, np.empty((len(each), 0)), spread_mw * each)
        return View(history, self.bid_s[0] - 86400, forecast, capacity_mw * each, self.minutes)


def nominate(view, policy=RISK_NEUTRAL):
    return policy.decide(view).nomination_mw


def sample_deviation_mw(view, period=12):
    posed = Adaptive().decide(view).pose(period)
    return posed.problem.lifted[GENERATION].std() * posed.unit_mw


def rough_world(seed=0, **shape):
    """With spikes, members, gaps and a bias, so that every part has work to do."""
    world = World(seed=seed, **shape)
    rng, count = world.rng, len(world.start_s)
    world.spread_mw = rng.uniform(2, 8, count)
    world.error_mw = world.error_mw * world.spread_mw / 5 + 3 * np.cos(world.hour * np.pi / 12)
    is_short = world.error_mw + rng.normal(0, 10, count) < 0
    world.up, world.down = is_short * 20 * rng.pareto(1.5, count), ~is_short * rng.exponential(20, count)
    for column in (world.forecast_mw, world.error_mw, world.spot, world.spread_mw):
        column[rng.random(count) < 0.05] = np.nan
    return world


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(("up", "down"), [(10, 10), (30, 10), (10, 30)])
def test_steady_prices_give_the_newsvendor_quantile(up, down, minutes):
    world = World(minutes=minutes)
    world.up[:], world.down[:] = up, down
    decision, level = RISK_NEUTRAL.decide(world.view()), down / (up + down)
    assert decision.nomination_mw == pytest.approx(NormalDist(55, ERROR_MW).inv_cdf(level), abs=0.8)
    assert decision.explanation.quantile == pytest.approx(level, abs=0.02)
    assert decision.explanation.up_spread_eur_mwh == pytest.approx(up)
    assert decision.explanation.down_spread_eur_mwh == pytest.approx(down)


@pytest.mark.parametrize("spread", [1.0, 100.0])
def test_the_radius_takes_eight_points_off_the_quantile_at_any_price_level(spread):
    world = World()
    world.up[:] = world.down[:] = spread
    decision = Adaptive().decide(world.view())
    why = decision.explanation
    assert why.radius == pytest.approx(0.08 * 2 * spread)
    assert why.quantile == pytest.approx(0.42, abs=0.015)
    assert why.radius_cut_mw == pytest.approx(-NormalDist(0, ERROR_MW).inv_cdf(0.42), abs=0.4)
    assert decision.nomination_mw + why.radius_cut_mw == pytest.approx(nominate(world.view()))


@pytest.mark.parametrize("forecast_mw", [30.0, 80.0])
def test_a_forecast_that_runs_high_is_corrected(forecast_mw):
    world = World()
    world.error_mw -= 0.2 * world.forecast_mw
    assert nominate(world.view(forecast_mw)) == pytest.approx(0.8 * forecast_mw, abs=2)


def test_a_daily_pattern_in_the_errors_is_corrected():
    world = World()
    world.error_mw = world.error_mw / 5 + 8 * np.cos(world.hour * np.pi / 12)
    assert nominate(world.view()) == pytest.approx(55 + 8 * np.cos(np.arange(24) * np.pi / 12), abs=1.5)


def test_a_correction_fades_once_its_cause_is_gone():
    world = World(days=365)
    world.error_mw = world.error_mw / 5 + np.where(world.age_days > 45, 15, 0)
    assert nominate(world.view()) == pytest.approx(55, abs=2)


def test_past_corrections_use_only_what_their_own_gate_knew():
    world = World()
    world.error_mw = np.repeat(world.rng.normal(0, ERROR_MW, 200), 24)  # each day is a fresh surprise
    days = Days.of(world.view())
    residual_mw = days.error_mw - expected_error_mw(days)
    assert np.nanstd(residual_mw) > 0.97 * np.nanstd(days.error_mw)


@pytest.mark.parametrize(("forecast_mw", "deviation_mw"), [(25.0, 2.0), (80.0, 6.0)])
def test_scatter_follows_the_level(forecast_mw, deviation_mw):
    world = World()
    world.error_mw *= np.where(world.forecast_mw < 55, 2, 6) / ERROR_MW
    assert sample_deviation_mw(world.view(forecast_mw)) == pytest.approx(deviation_mw, rel=0.2)


@pytest.mark.parametrize("calibration", [0.25, 3.0])
def test_members_set_the_scatter_however_they_are_calibrated(calibration):
    world = World()
    true_mw = world.rng.uniform(2, 8, len(world.start_s))
    world.error_mw *= true_mw / ERROR_MW
    world.spread_mw = calibration * true_mw
    for today_mw in (2.0, 8.0):
        view = world.view(spread_mw=calibration * today_mw)
        assert sample_deviation_mw(view) == pytest.approx(today_mw, abs=1)
    assert sample_deviation_mw(world.view(spread_mw=np.nan)) == pytest.approx(5, rel=0.2)


def test_members_that_foretell_nothing_are_ignored():
    world = World()
    world.spread_mw = world.rng.uniform(2, 8, len(world.start_s))
    for today_mw in (2.0, 8.0):
        assert sample_deviation_mw(world.view(spread_mw=today_mw)) == pytest.approx(ERROR_MW, rel=0.15)


def test_dear_shortfalls_in_recent_calms_are_expected_in_the_next_calm():
    world = World()
    world.up[(world.age_days < 14) & (world.forecast_mw < 35)] = 60
    calm, windy = (Adaptive().decide(world.view(mw)).explanation.up_spread_eur_mwh for mw in (25, 85))
    assert calm.min() > 2 * windy.max()


@pytest.mark.parametrize(("up", "days_apart"), [(60, 1), (2000, 20)])
def test_the_hour_with_dear_shortfalls_is_hedged_most(up, days_apart):
    world = World()
    world.up[(np.rint(world.hour) == 8) & (world.age_days.astype(int) % days_apart == 0)] = up
    quantile = Adaptive().decide(world.view()).explanation.quantile
    assert quantile[8] == quantile.min() < quantile[20] - 0.1


def test_samples_of_shortfall_carry_the_dear_up_prices_that_came_with_them():
    world = World()
    rank = np.argsort(np.argsort(world.error_mw)) / len(world.error_mw)
    world.up, world.down = 30 - 20 * rank, 10 + 20 * rank
    _, spot, down, up = Adaptive().decide(world.view()).pose(12).problem.lifted[:4]
    assert (up - spot)[[10, 50, 90]] == pytest.approx([28, 20, 12], abs=2)
    assert (spot - down)[[10, 50, 90]] == pytest.approx([12, 20, 28], abs=2)


@pytest.mark.parametrize("free_side", ["up", "down"])
def test_one_sided_prices_never_lead_to_an_all_or_nothing_bid(free_side):
    world = World()
    getattr(world, free_side)[:] = 0
    assert nominate(world.view(), Adaptive()) == pytest.approx(55, abs=2 * ERROR_MW)


@pytest.mark.parametrize("size_mw", [2, 8000])
def test_nominations_scale_with_the_site(size_mw):
    world, factor = rough_world(), size_mw / 100
    forecast_mw = np.linspace(0, 95, 24)
    expected_mw = factor * nominate(world.view(forecast_mw, 4.0, 90), Adaptive())
    for column in (world.forecast_mw, world.error_mw, world.spread_mw):
        column *= factor
    scaled = world.view(factor * forecast_mw, factor * 4, factor * 90)
    assert nominate(scaled, Adaptive()) == pytest.approx(expected_mw, rel=1e-6)


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2025, 10, 26), 25)])
def test_days_with_a_clock_change(day, hours, minutes):
    nomination_mw = nominate(World(100, minutes, day).view())
    assert nomination_mw == pytest.approx(np.full(hours * 60 // minutes, 55), abs=1.5)


def test_part_of_a_day_keeps_its_times():
    world = World()
    world.error_mw = world.error_mw / 5 + np.where(np.rint(world.hour) == 17, 10, 0)
    view, periods = world.view(), np.array([5, 17, 18])
    part = replace(view, forecast=view.forecast[periods], capacity_mw=view.capacity_mw[periods])
    assert nominate(part) == pytest.approx([55, 65, 55], abs=1.5)


def test_history_from_after_the_bid_serves_the_seasons_protocol():
    world = World()
    world.error_mw -= 10
    view = world.view()
    later = replace(view.history, start_s=view.history.start_s + 300 * 86400)
    assert nominate(replace(view, history=later)) == pytest.approx(45, abs=1.5)


def all_calm(world):
    world.forecast_mw[:] = world.error_mw[:] = 0


def no_spreads(world):
    world.up[:] = world.down[:] = 0


def no_prices_at_all(world):
    world.spot[:] = world.up[:] = world.down[:] = 0


def negative_prices(world):
    world.spot -= 500


def negative_generation(world):
    world.error_mw = -world.forecast_mw - 1


def perfect_forecast(world):
    world.error_mw[:] = world.spread_mw[:] = 0


def one_huge_spike(world):
    no_spreads(world)
    world.up[-100] = 10_000


def one_row(world):
    world.error_mw[:], world.spot[:] = np.nan, np.nan
    world.forecast_mw[50], world.error_mw[50], world.spot[50] = 40, 3, SPOT


def stale(world):
    world.error_mw[world.age_days < 30] = world.spot[world.age_days < 30] = np.nan


def unchanged(world):
    pass


ODDITIES = [
    *(all_calm, no_spreads, no_prices_at_all, negative_prices, negative_generation),
    *(perfect_forecast, one_huge_spike, one_row, stale, unchanged),
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("oddity", ODDITIES)
@settings(max_examples=8)
@given(
    seed=st.integers(0, 1000),
    forecast_mw=st.sampled_from([0.0, 0.01, 55.0, 400.0]),
    spread_mw=st.sampled_from([np.nan, 0.0, 5.0, 300.0]),
    capacity_mw=st.sampled_from([0.0, 40.0, np.inf]),
    known_until_hour=st.sampled_from([0, 9, 24]),
)
def test_any_history_gives_a_sound_problem_and_its_exact_optimum(
    oddity, seed, forecast_mw, spread_mw, capacity_mw, known_until_hour
):
    world = rough_world(seed, days=40)
    oddity(world)
    decision = Adaptive().decide(world.view(forecast_mw, spread_mw, capacity_mw, known_until_hour))
    assert np.isfinite([decision.nomination_mw, *vars(decision.explanation).values()]).all()
    assert 0 <= decision.nomination_mw.min() <= decision.nomination_mw.max() <= capacity_mw

    posed = decision.pose(seed % 24)
    problem = posed.problem
    box = problem.support_low, problem.support_high
    Problem.checked(problem.lifted[:4].T, problem.weights, *box, problem.radius, problem.capacity_mw)
    assert closed_form.applies(problem)
    claimed = min(decision.nomination_mw[seed % 24] / posed.unit_mw, problem.capacity_mw)
    best, held = solve_compact_lp(problem), solve_compact_lp(problem, at_mw=claimed)
    assert held.worst_case_profit_eur == pytest.approx(best.worst_case_profit_eur, rel=1e-7, abs=1e-7)


def test_the_papers_own_program_finds_the_same_nominations():
    decision = Adaptive().decide(rough_world().view(np.linspace(5, 95, 24), 4.0, 80))
    for period in (0, 8, 16, 23):
        posed = decision.pose(period)
        assert solve_full_lp(posed.problem).nomination_mw * posed.unit_mw == pytest.approx(
            decision.nomination_mw[period], abs=1e-6
        )


def test_without_spreads_it_nominates_near_the_forecast():
    world = World()
    no_spreads(world)
    assert nominate(world.view(), Adaptive()) == pytest.approx(55, abs=2)


def test_a_history_without_a_complete_row_is_refused():
    world = World(days=5)
    world.spot[:] = np.nan
    with pytest.raises(DataError, match="Import or fetch history"):
        Adaptive().decide(world.view())
