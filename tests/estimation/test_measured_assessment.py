"""The statistics and the periods of an assessment, on a few given numbers."""

import statistics

import numpy as np
import pytest

from yaw_plugins.errors import YawError
from yaw_plugins.estimation.measured import assessment
from yaw_plugins.geometry.time import gps_seconds


@pytest.mark.parametrize(
    ("ratios", "join_s", "faulty"),
    [
        ([0, 1.01, 1.01, 0], 1, []),
        ([0, 1.01, 1.01, 1.01, 0.99], 1, [1, 2, 3]),
        ([0.99] * 4, 1, []),
        ([1.99, 0, 2.01, 1.01, 0], 1, [2, 3]),
        ([0, 3, 0, 0, 3], 30, [1, 4]),
        ([0, 3, 0, 0, 3], 31, [1, 2, 3, 4]),
    ],
)
def test_assessment_faulty_if_lasting_gross_or_joined(ratios, join_s, faulty):
    found = assessment._faulty(10.0 * np.arange(len(ratios)), np.array(ratios), join_s)
    assert np.flatnonzero(found).tolist() == faulty


def test_assessment_periods_with_their_causes_and_lengths():
    seconds = np.array([0, 1, 2, 3, 4, 50, 51.0])
    ratios = {"roll": np.array([0, 0, 1.5, 1.5, 0, 3, 0]), "yaw": np.array([0, 0, 0, 0, 1.5, 0, 0])}
    baseline = np.array([1, 7, 2, 2, 2, -3, 4.0])
    displacement = np.outer(baseline, [3, 0, 4])
    periods = assessment._periods(seconds, ratios, np.diff(seconds) > 1, 0, baseline, displacement)
    np.testing.assert_equal(
        [(gps_seconds(p.start), gps_seconds(p.end), *list(vars(p).values())[2:]) for p in periods],
        [
            (0, 1, "", 5, 25),
            (2, 4, "several", 2, 10),
            (4, 50, "gap", np.nan, np.nan),
            (50, 50, "roll", 3, 15),
            (51, 51, "", 4, 20),
        ],
    )


def test_assessment_daily_excursion_about_180_degrees_and_without_a_lone_record():
    degrees = np.array([[9, 9, 9], [1, 2, 178], [2, 6, -179], [6, 7, 177], [0, 0, 0], [1, 1, 1]])
    seconds = 86400 * np.array([0, 1, 1.1, 1.2, 2, 2.1])
    rotation = np.radians([9, 3, 5, 4, 0, 0])
    first, _ = assessment._daily_excursion(seconds, np.radians(degrees), rotation)
    columns = [1, 2, 6], [2, 6, 7], [178, 181, 177]
    sigmas = [statistics.stdev(each) for each in columns]
    day, *numbers = vars(first).values()
    assert day == np.datetime64("1980-01-07")
    assert numbers == pytest.approx(
        [*sigmas, np.linalg.norm(sigmas), *map(statistics.mean, columns), 5]
    )


def test_assessment_screen_residuals_at_two_and_a_half_sigmas():
    # One outlier among n values lies (n - 1) / sqrt(n) sigmas from the mean: 2.47, then 2.67.
    assert assessment.screen_residuals([5] * 7 + [6]).all()
    assert assessment.screen_residuals([5] * 8 + [6, np.nan]).tolist() == [True] * 8 + [False] * 2
    assert assessment.screen_residuals([1, 2]).all()
    with pytest.raises(YawError, match="at least two"):
        assessment.screen_residuals([1, np.nan])


def test_assessment_baseline_difference():
    found = assessment.baseline_difference(np.array([[1, 0, 0.3, 0.1]]), np.array([[3, 0, 4]]))
    assert found == pytest.approx([0.5])


@pytest.mark.parametrize("limits", [(1, 1), (1, 1, 1, 1), (1, 0, 1)])
def test_assessment_limits_are_three_positive_angles(limits):
    assert assessment._limits([0.1, 2, 3], None, "gfo") == (0.1, 2, 3)
    with pytest.raises(YawError, match="three positive"):
        assessment._limits(limits, None, "gfo")
