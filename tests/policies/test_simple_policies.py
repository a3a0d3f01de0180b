import numpy as np
import pytest

from dronom.errors import UsageError
from dronom.policies.band import allowed_mw
from dronom.policies.cold_start import ColdStart
from dronom.policies.registry import make_policy
from dronom.settings.bidding import BiddingSettings, ModelSettings
from tests.policies.views import view_of

PRICES = [40, 30, 70]  # spot, down, up: the best quantile is 10 / 40


def decide(name, view):
    return make_policy(name, ModelSettings(alpha=0.5)).decide(view).nomination_mw.tolist()


def test_mean_stays_from_zero_to_capacity():
    assert decide("mean", view_of([1], [[1, *PRICES]], [-2, 5, 12], 10)) == [0, 5, 10]


def test_quantile_uses_the_members_that_there_are():
    view = view_of(
        [1], [[1, *PRICES]], [20, 20], members_mw=[[0, 10, 20, 30, 40], [np.nan, 10, 20, 30, np.nan]]
    )
    assert decide("quantile:0.25", view) == [10, 15]


def test_quantile_without_members_uses_the_errors_of_the_nearest_forecasts():
    past_mw, generation_mw = [10, 11, 12, 90, 91, 92], [9, 11, 13, 60, 81, 112]
    view = view_of(past_mw, [[mw, *PRICES] for mw in generation_mw], [15, 100])
    assert decide("quantile:0", view) == [14, 70]
    assert decide("quantile:0.5", view) == [15, 90]


@pytest.mark.parametrize("scale", [0.001, 1, 80])
def test_a_cold_start_takes_the_members_quantile_that_recent_prices_imply_at_any_size(scale):
    members_mw = scale * np.arange(10.0, 101, 10)
    view = view_of([np.nan] * 48, [[np.nan, *PRICES]] * 48, [55 * scale], members_mw=[members_mw])
    assert ColdStart.can_decide(view)
    # (10 - radius) / 40 of ten members
    assert ColdStart(1, 0.2).decide(view).nomination_mw == pytest.approx([30 * scale])
    assert ColdStart(3, 0.2).decide(view).nomination_mw == pytest.approx([20 * scale])


def test_the_band_is_the_wider_of_its_two_widths_within_capacity():
    view = view_of([1], [[1, *PRICES]], [2, 80, 95, 130], 100)
    low_mw, high_mw = allowed_mw(view, BiddingSettings(band_mw=5, band_share=0.1))
    assert (low_mw.tolist(), high_mw.tolist()) == ([0, 72, 85.5, 90], [7, 88, 100, 100])


@pytest.mark.parametrize(
    "name", ["", "Mean", "paper", "paper:-1", "paper:nan", "paper:1,5", "quantile:2", "mean:1"]
)
def test_a_wrong_name_gets_the_choices(name):
    with pytest.raises(UsageError, match="paper:RADIUS"):
        make_policy(name, ModelSettings())
