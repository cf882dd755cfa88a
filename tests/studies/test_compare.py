import networkx as nx
import pandas as pd
import pytest

import jaxcore as jc


@pytest.mark.parametrize("predict", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_row_is_what_the_single_calls_give(tmp_path, predict):
    (tmp_path / "web.txt").write_text("a b\nb a\nb c\nc a\nc d\ne d\n")
    networks = {"file": jc.read_network(tmp_path / "web.txt"), (1, 2): nx.karate_club_graph()}
    given = networks | {"file": tmp_path / "web.txt"}
    table = jc.compare(given, m=[0, "main"], copies=5, predict=predict, seed=3)
    assert table["error"].isna().all()
    for (_, row), network in zip(
        table.iterrows(), map(jc.as_network, networks.values()), strict=True
    ):
        n = network.n_vertices
        assert row["driver_fraction"] == jc.control(network).n_drivers / n
        assert row["core_0"] == jc.decompose(network).counts(0).vertices / n
        if predict:
            ensemble = jc.ensemble_of(network)
            core = jc.core(ensemble, 0 if network.directed else jc.MAIN, method="fixed_point")
            assert row["core_0_predicted"] == float(core.size)
            predicted = float(jc.driver_fraction(ensemble))
            assert row["driver_fraction_predicted"] == pytest.approx(predicted, abs=1e-9)
        for keep in ("degrees", "edges"):
            model = jc.null_model(network, 5, keep, seed=3)
            assert row[f"driver_fraction_null_{keep}"] == model.drivers.mean / n
            assert row[f"core_main_null_{keep}_sd"] == model.vertices[jc.MAIN].sd / n


def test_a_bad_network_costs_only_its_row(tmp_path):
    networks = {"gone": tmp_path / "gone.csv", "good": [(0, 1)], "number": 3, "loop": [(0, 0)]}
    with pytest.warns(jc.JaxcoreWarning) as caught:
        table = jc.compare(networks, predict=False, copies=2, keep="degrees")
    assert len(caught) == 2
    assert table["drivers"].tolist() == [pd.NA, 1, pd.NA, 1]
    assert table["driver_fraction_null_degrees"].notna().tolist() == [False, True, False, True]
    assert table["error"].notna().tolist() == [True, False, True, False]
    assert "no such file" in table["error"]["gone"]


def test_bad_arguments_are_not_blamed_on_the_networks():
    with pytest.raises(jc.InputError, match="a dict from names"):
        jc.compare([[(0, 1)]])
    for bad in ({"copies": 1}, {"keep": ["degree"]}, {"m": -1}, {"executor": 3}):
        with pytest.raises(jc.InputError):
            jc.compare({"a": [(0, 1)]}, **bad)
    assert jc.compare({}).empty


def test_rows_of_the_table_of_liu_slotine_and_barabasi(shared):
    known = {"celegansneural.gml": 0.165, "s838st.net": 0.232, "Ythan.net": 0.511}
    table = jc.compare({x: shared / "networks" / x for x in known}, predict=False, copies=0)
    assert table["driver_fraction"].round(3).to_dict() == known
