"""Each study and design either honours an ensemble's groups, or refuses it."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import poisson

import jaxcore as jc

# Each Erdos-Renyi town has its own core, and the denser is twice as dense as the mean.
SHARES, DENSITIES = np.array([0.25, 0.75]), np.array([2, 2 / 3])


def towns(c0):
    return jc.Grouped(SHARES, c0 * np.diag(SHARES * DENSITIES))


def dense_core(c0):
    """The size while the sparse town has no core."""
    return SHARES[0] * jc.core(jc.Directed(jc.Poisson(2 * c0)), method="fixed_point").size


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: jc.sensitivity(towns(2.0)), "jc.sensitivity"),
        (lambda: jc.sensitivity(towns(2.0), "driver_fraction"), "jc.sensitivity"),
        (lambda: jc.robustness(towns(2.0), damage="hubs"), 'damage="hubs"'),
        (lambda: jc.optimize(jc.driver_fraction, jc.FreeForm(5), towns(2.0)), "jc.FreeForm"),
        (lambda: jc.optimize(lambda e: e.mean, towns, 2.0, [jc.MaxVariance(3)]), "jc.MaxVariance"),
    ],
)
def test_what_knows_no_groups_refuses_them(call, name):
    with pytest.raises(jc.InputError, match=f"{name} is not available for a Grouped ensemble"):
        call()


@pytest.mark.slow
def test_constraints_count_the_vertices_of_every_group():
    ensemble, means = towns(3.0), 3 * DENSITIES
    from_1, up_to_4 = poisson.sf(0, means), poisson.cdf(4, means) - poisson.pmf(0, means)
    assert jc.MeanDegree(2).excess(ensemble) == pytest.approx([1])
    assert jc.DegreeRange(1).excess(ensemble) == pytest.approx([1 - SHARES @ from_1**2])
    assert jc.DegreeRange(1, 4).excess(ensemble) == pytest.approx([1 - SHARES @ up_to_4**2])


@pytest.mark.slow
@pytest.mark.parametrize(("damage", "kept"), [("edges", 1), ("vertices", 0.9)])
def test_the_denser_town_is_the_last_to_lose_its_core(damage, kept):
    ds = jc.robustness(towns(2.0), damage=damage, kept=[0.5, 0.9])
    assert ds["critical_fraction"].item() == pytest.approx(math.e / 4, abs=1e-7)
    assert ds["size"].values.ravel() == pytest.approx([0, kept * dense_core(1.8)], abs=1e-7)
    jc.plot.robustness(ds, Figure().add_subplot())


@pytest.mark.slow
def test_a_boundary_and_a_diagram_have_the_denser_towns_threshold():
    ds = jc.phase_boundary(lambda c0, kept: towns(c0).thinned(edges=kept), kept=[0.5, 1.0])
    assert ds["threshold"].values == pytest.approx([math.e, math.e / 2], abs=1e-7)
    jc.plot.phase_boundary(ds, Figure().add_subplot())

    ds = jc.sweep(towns, c0=[1.0, 2.0], group_sizes=True)
    ax = jc.plot.phase_diagram(ds, ax=Figure().add_subplot())
    births = [x for line in ax.lines if line.get_marker() == "^" for x in line.get_xdata()]
    assert births == pytest.approx([math.e / 2], abs=1e-7)


@pytest.mark.slow
def test_a_target_size_is_that_of_the_denser_town():
    goal = jc.TargetSizes({jc.MAIN: float(dense_core(1.7))})
    far, near, there = (goal(towns(c0)) for c0 in (1.0, 1.2, 1.7))
    assert far > near > 1e-14 > there  # even with no core, it leads toward one


def test_a_design_keeps_its_groups():
    design = jc.optimize(lambda ensemble: (ensemble.mean - 1.7) ** 2, towns, 1.0)
    assert design.converged
    assert design.parameters == pytest.approx(1.7, abs=1e-5)
    bars = jc.plot.design(design, Figure().add_subplot()).patches
    assert bars[0].get_height() == pytest.approx(SHARES @ np.exp(-1.7 * DENSITIES), abs=1e-5)


@pytest.mark.slow
def test_the_threshold_of_a_goal_moves_with_the_denser_town():
    def threshold(dense):
        mixing = np.diag([0.25, 0]) * dense + np.diag([0, 0.75])
        return jc.MoveThreshold("down")(jc.Grouped(SHARES, mixing))

    # It is e / dense times the mean degree, which is dense / 4 + 3 / 4.
    assert threshold(4.0) == pytest.approx(math.e * 1.75 / 4, abs=1e-7)
