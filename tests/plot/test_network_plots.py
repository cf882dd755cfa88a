import io
import itertools
from dataclasses import replace

import networkx as nx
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
from jaxcore.studies.networks.analysis import analyze

TRIAD = [(i, j) for i in "abc" for j in "abc" if i != j]
LONE_ARCS = [(f"from{k}", f"to{k}") for k in range(400)]


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_small_network_is_drawn_whole_with_its_labels_as_text(ax):
    jc.plot.network([*TRIAD, ("$x^$", "$x^$"), ("p\x00", "q"), ("p\x00", "r")], ax)
    assert (
        ax.get_title() == "7 vertices, 9 edges, 2 drivers\n1 always, 2 sometimes, 4 never a driver"
    )
    assert sum(isinstance(each, FancyArrowPatch) for each in ax.get_children()) == 8
    assert legend(ax) == ["in no core", "depth 0", "main core", "driver, in one\nminimum set"]
    with styled():
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    assert ">$x^$<" in svg.getvalue()


def test_a_large_network_gets_its_core_or_a_summary(ax):
    title = jc.plot.network(TRIAD + LONE_ARCS, ax).get_title()
    assert title.splitlines() == [
        "803 vertices, 406 edges, 400 drivers",
        "Only the main core is drawn: 3 vertices, 6 edges",
        "0 always, 0 sometimes, 3 never a driver",
    ]
    dense = jc.Network.from_edges(*np.random.default_rng(0).integers(10**4, size=(2, 35_000)))
    summary = jc.plot.network(dense, Figure().subplots())
    counts = [sum(bars.datavalues) for bars in summary.containers]
    assert counts == list(jc.control(dense).vertex_class_counts.values())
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


def test_the_bars_do_not_depend_on_the_order_of_the_rows():
    rng = np.random.default_rng(0)
    rows = rng.integers(40, size=(90, 2)).tolist()
    networks = [jc.as_network([tuple(map(str, x)) for x in rng.permutation(rows)]) for _ in "ab"]
    assert len({frozenset(jc.control(each).drivers) for each in networks}) == 2
    axes = [jc.plot.network(each, Figure().subplots(), m="summary") for each in networks]
    first, second = ([bars.datavalues.tolist() for bars in ax.containers] for ax in axes)
    assert first == second


def test_rings_are_called_the_drivers_only_if_no_other_set_will_do(ax):
    assert legend(jc.plot.network([("a", "b")], ax))[-1] == "driver"
    ring = jc.plot.network(TRIAD, Figure().subplots())
    assert legend(ring)[-1] == "driver, in one\nminimum set"
    assert "perfect matching" in ring.get_title()


def test_attacks_share_axes_only_if_they_remove_the_same(ax):
    for order in ("degree", "random", "random"):
        jc.plot.attack(curve := jc.attack(TRIAD, order), ax, quantity="drivers", name="triad")
    assert legend(ax) == ["triad: highest degree first", "triad: at random", "triad: at random (3)"]
    assert ax.lines[2].get_ydata().tolist() == curve["drivers"].values.tolist()
    with pytest.raises(jc.InputError, match="drivers against vertices removed"):
        jc.plot.attack(jc.attack(TRIAD, of="edges"), ax)
    with pytest.raises(jc.InputError, match=r"what jc\.attack returns"):
        jc.plot.attack(TRIAD)


def test_an_attack_is_drawn_in_fractions_under_the_name_of_its_network(ax, tmp_path):
    (tmp_path / "_$x$.csv").write_text("from,to,w\na,b,1\nb,c,1\nc,d,1\nd,a,0\n")
    chain = jc.read_network(tmp_path / "_$x$.csv", where="w > 0")
    jc.plot.attack(jc.attack(chain, list("badc")), ax)
    jc.plot.attack(jc.attack(nx.path_graph(3), [1]), ax)
    jc.plot.attack(jc.attack(nx.karate_club_graph()), ax)
    expected = [[0, 1 / 4], [1 / 4, 2 / 3], [1 / 2, 1 / 2], [3 / 4, 1], [1, np.nan]]
    np.testing.assert_allclose(ax.lines[0].get_xydata(), expected)
    assert legend(ax) == [
        r" _\$x\$ (only edges with w > 0): in the given order",
        "3 vertices, 2 edges: in the given order",
        "Zachary's Karate Club: highest degree first",
    ]
    edges = jc.plot.attack(jc.attack(chain, [("b", "c")], "edges"), Figure().subplots())
    np.testing.assert_allclose(edges.lines[0].get_xydata(), [[0, 1 / 4], [1 / 3, 1 / 2]])


def test_repeats_are_a_mean_in_a_band(ax):
    runs = jc.attack(TRIAD + LONE_ARCS[:20], "random", repeats=6)
    fractions = runs["drivers"].values[:, 20] / 23
    jc.plot.attack(runs, ax)
    assert ax.lines[0].get_ydata()[20] == pytest.approx(fractions.mean())
    x, y = ax.collections[0].get_paths()[0].vertices.T
    band = fractions.mean() + np.array([-1, 1]) * fractions.std(ddof=1)
    assert np.unique(y[x == 20 / 43]) == pytest.approx(band)
    assert legend(ax)[-1] == "mean ± sd of 6 runs"


def test_a_long_legend_does_not_flatten_the_attacks():
    ax = None
    for seed in range(10):
        curve = jc.attack(nx.gnm_random_graph(30, 8 * seed, seed), "random")
        ax = jc.plot.attack(curve, ax, name=f"network {seed} " + "with a long name " * 4)
    ax.figure.draw_without_rendering()
    axes, key = ax.get_window_extent(), ax.get_legend().get_window_extent()
    pyplot.close(ax.figure)
    assert axes.height > 3 * ax.figure.dpi
    assert 0 <= key.y0 < key.y1 < axes.y0


def test_the_figure_says_if_the_copies_are_nearly_the_network(ax):
    assert "still has 100% of" in jc.plot.null_model(jc.null_model(TRIAD, 3), ax).get_title()
    assert "still has" not in jc.plot.null_model(jc.null_model(LONE_ARCS, 3), ax).get_title()


def test_a_legend_that_would_hide_a_curve_goes_under_the_axes():
    ax = Figure(figsize=(4, 3), layout="constrained").subplots()
    for c0 in (0.3, 1, 2, 4):
        ends = np.random.default_rng(0).integers(200, size=(2, int(200 * c0)))
        jc.plot.attack(jc.attack(jc.Network.from_edges(*ends, 200)), ax)
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().y1 < ax.xaxis.label.get_window_extent().y0


def test_the_histogram_holds_every_copy_and_marks_the_network(ax):
    model = jc.null_model(TRIAD + LONE_ARCS, 60, "edges", m=[0, 2])
    heights, edges, _ = jc.plot.null_model(model, ax).patches[0].get_data()
    assert heights.tolist() == np.histogram(model.drivers.values, edges)[0].tolist()
    assert heights.sum() == 60
    assert ax.lines[0].get_xdata()[0] == 400 > ax.get_xlim()[0]
    core = jc.plot.null_model(model, Figure().subplots(), quantity="edges")
    assert (core.get_xlabel(), core.lines[0].get_xdata()[0]) == ("edges of the 2-core", 6)
    for bad, message in (({"m": 0}, "m chooses a core"), ({"quantity": "edges", "m": 1}, "0, 2")):
        with pytest.raises(jc.InputError, match=message):
            jc.plot.null_model(model, **bad)


def test_equal_cores_share_a_bar():
    def bars(analysis):
        cores = analysis_figure(analysis).axes[0]
        ticks = [text.get_text() for text in cores.get_xticklabels()[::-1]]
        return [
            round(bar.get_height() * analysis.network.n_vertices) for bar in cores.patches
        ], ticks

    levels = [0, 1, 2, 5, jc.MAIN]
    assert bars(analyze(jc.as_network(TRIAD), levels, predict=False)) == ([3], ["0 to main"])
    looped = analyze(jc.as_network([*TRIAD, ("x", "x")]), levels, predict=False)
    assert bars(looped) == ([4, 3], ["0", "1 to main"])
    # The cores of the copies differ from one m to the next, and each keeps its mark.
    triads = jc.as_network([((k, a), (k, b)) for k in range(4) for a, b in TRIAD] + LONE_ARCS[:2])
    model = jc.null_model(triads, 19)
    sizes, ticks = bars(replace(analyze(triads, levels, predict=False), null_model=model))
    assert (sizes, ticks[0]) == ([12], "0")


@pytest.mark.parametrize("cycle", [0, 2000])
def test_a_small_core_is_seen_in_the_figure_of_an_analysis(cycle):
    network = jc.as_network(TRIAD + LONE_ARCS + [(k, (k + 1) % cycle) for k in range(cycle)])
    analysis = analyze(network, [0, jc.MAIN], predict=False)
    figure = analysis_figure(replace(analysis, null_model=jc.null_model(network, 3)))
    cores = figure.axes[0]
    on_axes = cores.transData + cores.transAxes.inverted()
    assert on_axes.transform((1, 3 / network.n_vertices))[1] > 0.1
    assert "3 copies with the same degrees" in figure.legends[0].get_texts()[-1].get_text()
