"""What `Grouped` takes, and what it refuses."""

import numpy as np
import pytest
from jax.experimental.sparse import BCOO
from scipy.sparse import coo_array

import jaxcore as jc

SHARES, MIXING = [0.2, 0.8], [[0.9, 0.1], [0.3, 1.3]]
NAMES = ["town", "land"]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"shares": [0.2, 0.7]}, "shares must sum to 1"),
        ({"shares": [0.0, 1.0]}, "group 'town' has the share 0, but mixing gives it edges"),
        ({"mixing": [[1.0]]}, "a row and a column for each of the 2 groups"),
        ({"mixing": [[1, -1], [0, 1]]}, "from group 'town' to group 'land' it is -1"),
        ({"mixing": [[1, 0], [np.nan, 1]]}, "from group 'land' to group 'town' it is nan"),
        ({"directed": False}, "symmetric.*group 'town'"),
        ({"directed": "no"}, "directed must be True or False"),
        ({"degrees": [jc.Poisson(5)]}, "an entry for each of the 2 groups"),
        ({"degrees": [jc.Poisson(5), 2]}, "the degrees of group 'land' must be a law"),
        (
            {"degrees": [(jc.Poisson(6), jc.Poisson(5)), jc.Poisson(1.75)]},
            "group 'land' .* out-degree 1.75, so its row of mixing must sum to 1.4, not 1.6",
        ),
        ({"names": ["town", "town"]}, "2 different names"),
    ],
)
def test_what_does_not_fit_is_refused(changes, complaint):
    with pytest.raises(jc.InputError, match=complaint):
        jc.Grouped(**{"shares": SHARES, "mixing": MIXING, "names": NAMES} | changes)


@pytest.mark.parametrize("r", [-0.1, 1.1, np.nan])
def test_a_correlation_out_of_range_is_refused(r):
    with pytest.raises(jc.InputError, match="r must be"):
        jc.Grouped.assortative(jc.Tabulated([0, 0.5, 0.5]), r)


@pytest.mark.parametrize("form", [np.array, coo_array, BCOO.fromdense])
@pytest.mark.parametrize("n_groups", [4, 80])
def test_every_form_of_matrix_is_the_same_mixing(form, n_groups):
    rng = np.random.default_rng(0)
    matrix = rng.random((n_groups, n_groups)) * (rng.random((n_groups, n_groups)) < 0.3)
    ensemble = jc.Grouped(np.full(n_groups, 1 / n_groups), form(matrix))
    np.testing.assert_allclose(coo_array(ensemble.mixing).toarray(), matrix)
    assert ensemble.mean == pytest.approx(matrix.sum())


def test_assortative_degrees_have_the_correlation_r():
    degrees = np.array([1, 2, 5, 40])
    mixing = jc.Grouped.assortative(jc.Tabulated([0.5, 0.3, 0.19, 0.01], degrees), 0.35).mixing
    joint = np.asarray(mixing / mixing.sum())
    centred = degrees - joint.sum(axis=0) @ degrees
    assert centred @ joint @ centred / (joint.sum(axis=0) @ centred**2) == pytest.approx(0.35)


def test_the_tail_of_an_assortative_law_has_true_shares():
    ensemble = jc.Grouped.assortative(
        jc.Mixture([jc.Poisson(3), jc.Poisson(1400)], [0.9, 0.1]), 0.3
    )
    shares, mixing = np.asarray(ensemble.shares), np.asarray(ensemble.mixing)
    assert shares.min() == mixing.min() == 0
    assert (shares[256:].sum(), mixing[256:].sum()) == pytest.approx((0.1, 140))
    assert shares[2] == pytest.approx(0.9 * 4.5 * np.exp(-3))
