import math

import pytest

from jaxcore.studies.sweeps.closed_form import erdos_renyi_core
from tests.reference import UNDIRECTED


@pytest.mark.parametrize("row", [row for row in UNDIRECTED if row.laws == "poisson"])
def test_the_closed_form_gives_the_reference_values(row):
    assert erdos_renyi_core(row.c0) == pytest.approx((row.size, row.edges), abs=1e-9)


def test_the_core_is_born_at_e_with_slope_twelve_over_e_squared():
    assert erdos_renyi_core(math.e) == (0, 0)
    size, _ = erdos_renyi_core(math.e + 1e-6)
    assert size / 1e-6 == pytest.approx(12 / math.e**2, rel=1e-2)
