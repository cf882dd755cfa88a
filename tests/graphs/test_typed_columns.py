from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import jaxcore as jc
from jaxcore.labels import TEXT
from jaxcore.tables.typed_columns import typed_column


@pytest.mark.parametrize(
    ("cells", "numbers", "dtype"),
    [
        ("3|-1|0|3", [3, -1, 0, 3], "int64"),
        ("9007199254740993|1", [2**53 + 1, 1], "int64"),
        ("3||NA", [3, None, None], "Int64"),
        ("0.5|2|nan|.25", [0.5, 2, None, 0.25], "float64"),
        ("1e-9|1e+05|1.5E3|1.0D+01|0.0e0", [1e-9, 1e5, 1500, 10, 0], "float64"),
        ("1.000000000000000056e-01|\N{MINUS SIGN}2", [0.1, -2], "float64"),
        ("1,000|0,5", [1, 0.5], "float64"),
        ("Inf|-INF|1", [np.inf, -np.inf, 1], "float64"),
    ],
)
def test_quantities_become_numbers(cells, numbers, dtype):
    found = pd.Series(typed_column(np.array(cells.split("|"), TEXT)))
    pd.testing.assert_series_equal(found, pd.Series(numbers, dtype=dtype))


@pytest.mark.parametrize(
    "cells",
    [
        *[
            "007|8",
            "00.5|1",
            "+1|-1",
            " 1|2",
            "1E5|2",
            "2310009E13|0.5",
            "12d4|1",
            "1|two",
            "1\n2|3",
        ],
        *["1,000|2", "1.000|0,5", "10022128,10022129|10022128", "1_000|1", "\u0663|1"],
        *["9223372036854775808|1", "9007199254740993|0.5", "1e-400|0.5", "1e+400|1"],
        *["|NA", "INF|NA"],
    ],
)
def test_codes_and_doubts_stay_text(cells):
    assert typed_column(np.array(cells.split("|"), TEXT)).tolist() == cells.split("|")


def test_only_the_typed_table_has_numbers_and_labels_stay_text(tmp_path):
    (tmp_path / "g.csv").write_text("from;to;synapses;code\n1;2;5;1\n2;3;;2\n3;1;2;3\n3;3;1;04\n")
    found = jc.decompose(jc.read_network(tmp_path / "g.csv", drop_self_loops=True))
    assert found.edge_table()["synapses"].tolist() == ["5", "", "2"]
    table = found.edge_table(typed=True)
    strong = table[table.synapses >= 3]
    assert strong[["source", "synapses", "code"]].to_numpy().tolist() == [["1", 5, "1"]]


def test_a_dataframes_objects_are_typed_too():
    others = {"w": [Decimal("0.5"), None], "flag": [True, None], "list": [[1], [2]]}
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], **others})
    table = jc.decompose(frame).edge_table(typed=True)
    assert (table["w"].dtype, table["w"].sum()) == (float, 0.5)
    assert (table["flag"][0] is True, table["list"].tolist()) == (True, [[1], [2]])
