"""The vectors of Hamde's codecs and of the slope codec."""

import numpy as np
import pytest

from services.codecs import approximation, nrt, slope


def test_the_template():
    counts = np.array([0, 1, 1, 2, 3, 5, 8, 12, 20, 26, 30, 36, 40, 33, 21, 9, 2])
    template = nrt.reduce(counts, 8, 0)
    assert (template.kept.tolist(), template.extras.tolist()) == ([0, 20, 2], [40])
    assert template.values.tolist() == [1, 2, 3, 5, 8, 9, 12, 21, 26, 30, 33, 36, 40]
    assert nrt.restore(template, 8, 17).tolist() == [0, 1, 2, 3, 5, 5, 8, 9, 20, 26, 30, 33, 40, 30, 12, 5, 2]


@pytest.mark.parametrize(("peaks", "kept"), [({2: 9}, [9, 0, 0]), ({6: 9}, [0, 9, 0]), ({7: 9, 9: -7}, [0, -7, 0])])
def test_a_peak_near_an_end_replaces_it(peaks, kept):
    assert nrt.reduce(np.array([peaks.get(at, 0) for at in range(17)]), 8, 0).kept.tolist() == kept


@pytest.mark.parametrize("levels", [3, 4])
def test_the_power_that_an_approximation_lacks_is_its_error(levels):
    values = np.cumsum(np.random.default_rng(1).normal(size=1024))
    kept = approximation.reduce(values, levels)
    copy = approximation.restore(kept, levels, 1024)
    assert len(kept) == 1024 >> levels
    assert values @ values - copy @ copy == pytest.approx(np.sum((values - copy) ** 2))


def test_the_slope_codec_keeps_the_corners():
    assert slope.kept_places(np.array([0, 0, 0, 0, 1, 2, 3, 2, 1, 0, 0, 0]), 0.1).tolist() == [0, 3, 6, 9, 11]
