import numpy as np
import pytest

from mimset._families._interpolate import interpolate


def interpolated(values, knots, table):
    interpolate(values, knots, table, features := np.empty((len(table), len(values))))
    return features


@pytest.mark.parametrize("count", [2, 3, 16, 17, 1000])
def test_it_agrees_with_numpy_between_the_knots_and_is_exact_at_and_beyond_them(count):
    rng = np.random.default_rng(count)
    knots, table = np.sort(rng.normal(size=count)), rng.normal(size=(3, count))
    values = np.append(2 * rng.normal(size=401), [np.nan, np.inf, -np.inf])[::-1]
    expected = [np.interp(values, knots, row) for row in table]
    np.testing.assert_allclose(interpolated(values, knots, table), expected, atol=1e-12)
    assert (interpolated(knots, knots, table) == table).all()


def test_knots_whose_distance_overflows():
    assert interpolated(np.array([0.0]), np.array([-1e308, 1e308]), np.array([[1.0, 3.0]])).tolist() == [[2.0]]


def test_shapes_that_disagree_are_refused():
    with pytest.raises(ValueError, match="for each knot"):
        interpolated(np.zeros(3), np.arange(4.0), np.zeros((1, 3)))
