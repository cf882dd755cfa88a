import math

import numpy as np
import pytest

import jaxcore as jc
from tests.reference import DIRECTED, THRESHOLDS
from tests.studies.damaged import lopsided_network

ER = jc.Directed(jc.Poisson(4.0))


@pytest.mark.parametrize("row", [row for row in THRESHOLDS if row.laws == "poisson"], ids=str)
def test_damaged_erdos_renyi_dies_at_its_threshold(row):
    ds = jc.robustness(ER, row.m, kept=[1]).squeeze()
    assert 4 * float(ds["critical_fraction"]) == pytest.approx(row.c0, abs=1e-8)
    assert bool(ds["discontinuous"]) == row.discontinuous
    assert float(ds["size_jump"]) == pytest.approx(row.size_jump, abs=1e-4)


@pytest.mark.parametrize("damage", ["edges", "vertices"])
def test_damaged_erdos_renyi_is_erdos_renyi(damage):
    ds = jc.robustness(ER, [2, jc.MAIN], damage=damage, kept=[0, 0.75])
    alive = 0.75 if damage == "vertices" else 1
    for row in (r for r in DIRECTED if (r.laws, r.c0) == ("poisson", 3) and r.m in ds["m"]):
        assert ds["size"].sel(m=row.m).values == pytest.approx([0, alive * row.size], abs=1e-8)
        assert ds["edges"].sel(m=row.m).values == pytest.approx([0, alive * row.edges], abs=1e-8)
    assert float(ds["critical_fraction"][-1]) == pytest.approx(math.e / 4, abs=1e-12)


def test_no_core_has_no_critical_fraction():
    ds = jc.robustness(jc.Directed(jc.Poisson(2.0)), [0, 1], kept=[0.5, 1])
    assert np.isnan(ds["critical_fraction"].values).tolist() == [False, True]
    assert jc.plot.robustness(ds.sel(m=1)).get_ylabel() == "core size $n_c$"


@pytest.mark.slow
@pytest.mark.parametrize("damage", ["edges", "vertices"])
def test_a_random_network_follows_the_theory_of_its_degrees(damage):
    network, levels = lopsided_network(), [0, jc.MAIN]
    ds = jc.robustness(network, levels, damage=damage, kept=[0, 0.3, 0.6, 0.95, 1], samples=4)
    for name in ("size", "edges"):
        assert abs(ds[name] - ds[f"measured_{name}"]).max() < 0.04
    intact = [jc.decompose(network).counts(m).vertices / network.n_vertices for m in levels]
    assert ds["measured_size"][-1].values == pytest.approx(intact, abs=1e-15)
    assert ds["measured_size_error"][-1].max() < 1e-15 < ds["measured_size_error"][2, 0]
    legend = [text.get_text() for text in jc.plot.robustness(ds).get_legend().get_texts()]
    assert "the network itself" in legend


@pytest.mark.slow
def test_the_core_dies_where_the_attack_leaves_none():
    ds = jc.robustness(ER, [1, jc.MAIN], damage="hubs", kept=[0, 0.8, 0.95, 1])
    expected = [[0, 0], [0.66452791, 0], [0.929919896, 0.829363399]]
    assert ds["size"].values[:3] == pytest.approx(np.array(expected), abs=1e-8)
    assert ds["discontinuous"].values.tolist() == [True, False]
    for m, kept in zip(ds["m"].values, ds["critical_fraction"].values, strict=True):
        sampled = jc.simulate(
            lambda shift, kept=kept: ER.attacked(1 - kept + shift),
            shift=[-0.015, 0.015],
            m=m,
            samples=1,
            drivers=False,
        )
        before, after = sampled["size"].values
        assert before > 0.1 and after < 0.01
    assert "hubs fail first" in jc.plot.robustness(ds).get_xlabel()


@pytest.mark.slow
def test_a_network_whose_hubs_fail_follows_the_theory_of_its_degrees():
    ds = jc.robustness(lopsided_network(), [0, 1], damage="hubs", kept=[0, 0.5, 0.9, 0.99, 1])
    for name in ("size", "edges"):
        assert abs(ds[name] - ds[f"measured_{name}"]).max() < 0.04


@pytest.mark.slow
def test_an_attack_on_a_heavy_tail_has_a_critical_fraction():
    heavy = jc.Undirected(jc.StaticScaleFree(9.0, 2.5))
    ds = jc.robustness(heavy, damage="hubs", kept=[0.9, 0.999, 1]).squeeze()
    assert ds["size"][-1] == pytest.approx(jc.core(heavy, method="fixed_point").size)
    lost = 1 - float(ds["critical_fraction"])
    before, after = (
        jc.core(heavy.attacked(lost + shift), method="rate").size for shift in (-1e-4, 1e-4)
    )
    assert before > 0 == after


@pytest.mark.slow
def test_the_seed_decides_the_damage_and_the_result_can_be_saved(tmp_path):
    first, again, other = (
        jc.robustness(lopsided_network(), 0, kept=0.6, samples=2, seed=seed) for seed in (1, 1, 2)
    )
    assert jc.open_dataset(jc.save_dataset(first, tmp_path / "damage.nc")).identical(again)
    assert first["measured_size"] != other["measured_size"]
    assert "measured_size" not in jc.robustness(lopsided_network(), 0, kept=0.6, samples=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kept": [0.5, 1.5]}, "from 0 to 1"),
        ({"kept": []}, "from 0 to 1"),
        ({"kept": "half"}, "from 0 to 1"),
        ({"damage": "nodes"}, "damage cannot be"),
        ({"samples": -1}, "samples must be"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.robustness(ER, **options)
