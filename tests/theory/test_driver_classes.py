import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import lambertw

import jaxcore as jc
from jaxcore.studies.networks.predicted_classes import predicted_classes
from jaxcore.studies.running.names import DRIVER_CLASSES
from tests.theory.sampled import CORRELATED, UNDIRECTED, UNEQUAL, er

SLOW = pytest.mark.slow
THIRDS = [1 / 3] * 3


@pytest.mark.parametrize(
    ("ensemble", "modes"),
    [
        (er(2.0), [[0.135335283, 0.290967468, 0.573697249]]),
        (
            er(3.5),
            [[0.030197383, 0.789811562, 0.179991055], [0.030197383, 0.026499768, 0.943302848]],
        ),
        (jc.Directed(jc.Poisson(5), jc.Exponential(5)), [[0.006737947, 0.820653098, 0.172608955]]),
        (jc.Directed(jc.Exponential(5), jc.Poisson(5)), [[0.166666667, 0.028001178, 0.805332156]]),
        (er(0.0), [[1, 0, 0]]),
    ],
)
def test_reference_values(ensemble, modes):
    assert np.array(jc.driver_classes(ensemble)) == pytest.approx(np.array(modes), abs=1e-8)


@pytest.mark.parametrize("excess", [1e-6, 1e-5, 1e-4, 1e-2])
def test_the_modes_part_as_a_square_root_at_the_threshold(excess):
    first, second = jc.driver_classes(er(np.e + excess))
    # The two roots of a = exp(-c exp(-c a)) are sqrt(24 excess / e^3) apart.
    assert second.never - first.never == pytest.approx((24 * excess / np.e**3) ** 0.5, rel=0.01)
    assert len(jc.driver_classes(er(np.e - excess))) == 1


def test_the_undirected_matching_of_karp_and_sipser():
    w = lambertw(2.0).real
    expected = 1 - (2 * w + w**2) / 4
    assert jc.matching_fraction(jc.Undirected(jc.Poisson(2.0))) == pytest.approx(
        expected, abs=1e-13
    )
    assert jc.matching_fraction(er(2.0)) == pytest.approx(2 * expected, abs=1e-13)


@SLOW
@pytest.mark.parametrize(
    ("ensemble", "n_modes"),
    [
        (er(3.5), 2),
        (UNEQUAL, 1),
        (UNDIRECTED, 1),
        (CORRELATED, 1),
        (er(5.0).attacked(0.1), 2),
        (jc.Directed(jc.StaticScaleFree(4.0, 2.8)).thinned(vertices=0.9), 1),
        # With no leaves, there are two modes only if the sources and the targets can differ.
        (jc.Directed(jc.Tabulated([0.2, 0, 0, 0.4, 0.4])), 2),
        (jc.Directed(jc.Tabulated([0, 0, 0, 0.5, 0.5])), 1),
        (jc.Directed(jc.Tabulated([0, 0, 1, 0, 0])), 1),
        (jc.Directed.from_pairs([(0, 0), (3, 4), (4, 3)], THIRDS), 1),
    ],
)
def test_each_sampled_network_is_in_a_mode(ensemble, n_modes):
    # The static model's own networks near their limit slowly when gamma < 3.
    is_static = isinstance(getattr(ensemble, "in_degree", None), jc.StaticScaleFree)
    construction = "configuration" if is_static else "auto"
    ds = jc.simulate(ensemble, n_vertices=30_000, samples=8, construction=construction)
    measured = np.transpose([ds[f"{name}_samples"] for name in DRIVER_CLASSES])
    modes = np.array(jc.driver_classes(ensemble))
    distances = abs(measured[:, None] - modes[None]).max(axis=2)
    assert len(modes) == len(set(distances.argmin(axis=1))) == n_modes
    assert distances.min(axis=1).max() < 0.04
    assert abs(ds["matching_fraction"] - float(jc.matching_fraction(ensemble))) < 0.003


@pytest.mark.parametrize("ensemble", [er(3.5), UNDIRECTED, er(0.0)])
def test_simulate_counts_what_control_does(ensemble):
    ds = jc.simulate(ensemble, n_vertices=500, samples=6)
    for one in (ds.isel(sample=index) for index in range(6)):
        network = jc.sample(ensemble, 500, seed=one["seed"])
        counts = [500 * float(one[f"{name}_samples"]) for name in DRIVER_CLASSES]
        assert counts == pytest.approx(list(jc.control(network).vertex_class_counts.values()))
        assert one["matching_fraction_samples"] == jc.maximum_matching(network).size / 500


@SLOW
def test_a_network_with_nearly_equal_laws_may_be_in_either_mode():
    directed, lopsided, undirected = (jc.sample(x, 30_000) for x in (er(3.5), UNEQUAL, UNDIRECTED))
    assert len(jc.driver_classes(jc.ensemble_of(directed))) == 1
    for network, n_modes in ((directed, 2), (lopsided, 1), (undirected, 1)):
        modes = predicted_classes(network)
        never = jc.control(network).vertex_class_counts["never"] / 30_000
        assert len(modes) == n_modes and min(abs(mode["never"] - never) for mode in modes) < 0.03


@SLOW
def test_derivatives_and_failed_points():
    def never(c0):
        return jnp.stack([mode.never for mode in jc.driver_classes(er(c0))])

    means = jnp.array([3.5, 2.0, -1.0])
    values, slopes = jax.vmap(never)(means), jax.vmap(jax.jacrev(never))(means)
    expected = [[0.179991055, 0.943302848], [0.573697249] * 2, [np.nan] * 2]
    assert values == pytest.approx(np.array(expected), abs=1e-8, nan_ok=True)
    assert slopes[0] == pytest.approx(np.array(never(3.50001) - never(3.49999)) / 2e-5, abs=1e-7)
    assert np.isnan(slopes[2]).all()
