import io
import itertools
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from scipy.spatial.distance import pdist

import jaxcore as jc
from jaxcore.plot.analysis import analysis_figure
from jaxcore.plot.layout import layout
from jaxcore.plot.style import styled
from jaxcore.studies.analysis import analyze

TRIAD = [(i, j) for i in "abc" for j in "abc" if i != j]
LONE_ARCS = [(f"from{k}", f"to{k}") for k in range(400)]


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_small_network_is_drawn_whole_with_its_labels_as_text(ax):
    jc.plot.network([*TRIAD, ("$x^$", "$x^$"), ("p\x00", "q"), ("p\x00", "r")], ax)
    assert ax.get_title() == "7 vertices, 9 edges, 2 drivers"
    assert sum(isinstance(each, FancyArrowPatch) for each in ax.get_children()) == 8
    assert legend(ax) == ["in no core", "depth 0", "main core", "driver"]
    with styled():
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    assert ">$x^$<" in svg.getvalue()


def test_a_large_network_gets_its_core_or_a_summary(ax):
    title = jc.plot.network(TRIAD + LONE_ARCS, ax).get_title()
    assert title.startswith("Only the main core: 3 vertices, 6 edges, 0 drivers\nof 803 vertices")
    dense = jc.Network.from_edges(*np.random.default_rng(0).integers(10**4, size=(2, 35_000)))
    summary = jc.plot.network(dense, Figure().subplots())
    vertices, drivers = (sum(bars.datavalues) for bars in summary.containers)
    assert (vertices, drivers) == (dense.n_vertices, jc.control(dense).n_drivers)
    with pytest.raises(jc.InputError, match="at most 1,000 and 4,000"):
        jc.plot.network(dense, m="all")
    with pytest.raises(jc.InputError, match="2-core is empty"):
        jc.plot.network(LONE_ARCS, m=2)


def test_no_two_vertices_share_a_place():
    star_and_more = jc.Network.from_edges([0] * 12 + [13, 15], [*range(1, 13), 14, 15], 18)
    points = layout(star_and_more)
    gaps = np.linalg.norm(points[:, None] - points[None], axis=-1) + np.eye(18)
    assert gaps.min() > 0.3


def test_two_hubs_with_the_same_neighbours_and_their_labels_are_kept_apart():
    genes = [(hub, f"HLA-DRB{k}") for hub in ("RFXAP", "RFXANK") for k in range(15)]
    ax = jc.plot.network([*genes, *TRIAD, *LONE_ARCS[:3]])
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    pyplot.close(ax.figure)
    assert len(boxes) == 26
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert pdist(layout(jc.as_network(genes))).min() > 0.3


def test_attacks_share_axes_only_if_they_remove_the_same(ax):
    for order in ("degree", "random", "random"):
        jc.plot.attack(curve := jc.attack(TRIAD, order), ax)
    assert legend(ax) == ["highest degree first", "at random", "at random (3)"]
    assert ax.lines[2].get_ydata().tolist() == curve["drivers"].values.tolist()
    with pytest.raises(jc.InputError, match="drivers against vertices removed"):
        jc.plot.attack(jc.attack(TRIAD, of="edges"), ax)
    with pytest.raises(jc.InputError, match=r"what jc\.attack returns"):
        jc.plot.attack(TRIAD)


@pytest.mark.parametrize("cycle", [0, 2000])
def test_a_small_core_is_seen_in_the_figure_of_an_analysis(cycle):
    network = jc.as_network(TRIAD + LONE_ARCS + [(k, (k + 1) % cycle) for k in range(cycle)])
    analysis = analyze(network, [0, jc.MAIN], predict=False)
    figure = analysis_figure(replace(analysis, null_model=jc.null_model(network, 3)), "web")
    cores = figure.axes[0]
    on_axes = cores.transData + cores.transAxes.inverted()
    assert on_axes.transform((1, 3 / network.n_vertices))[1] > 0.1
    assert "3 copies with the same degrees" in figure.legends[0].get_texts()[-1].get_text()
