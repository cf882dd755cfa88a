import matplotlib
import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure

import jaxcore as jc
from jaxcore.formats.results.dataset import open_dataset, save_dataset
from jaxcore.plot.style import level_colour

EXACT = {"method": "fixed_point"}
JUMP_AT, JUMP = 2.22931673, 0.3689


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def static(c0, gamma):
    return jc.Directed(jc.StaticScaleFree(c0, gamma))


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, **properties):
    """The (x, y) rows of each line that has data and these properties."""
    return [
        line.get_xydata()
        for line in ax.lines
        if len(line.get_xydata())
        and all(getattr(line, f"get_{name}")() == value for name, value in properties.items())
    ]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_jump_breaks_the_curve_at_its_exact_place_and_a_birth_is_marked(ax):
    settings = dict(matplotlib.rcParams)
    ds = jc.sweep(er, c0=[4, 3, 2, 1], m=[1, jc.MAIN], **EXACT)
    assert jc.plot.phase_diagram(ds, ax=ax) is ax
    [curve] = drawn(ax, label="$m = 1$", color=level_colour(1))
    expected = [[2, 0], [JUMP_AT, 0], [JUMP_AT, np.nan], [JUMP_AT, JUMP]]
    assert curve[1:5] == pytest.approx(np.array(expected), abs=3e-3, nan_ok=True)
    [main] = drawn(ax, label="main core")
    assert np.isfinite(main).all()
    [[birth]] = drawn(ax, marker="^")
    assert birth == pytest.approx([np.e, 0], abs=1e-7)
    assert legend(ax) == ["$m = 1$", "main core", "jump", "continuous birth"]
    assert "threshold" not in ds
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.slow
def test_a_jump_after_the_birth_is_drawn_for_a_selected_parameter(ax):
    ds = jc.sweep(static, c0=[4.2, 4.3], gamma=[3.1, 4.0], m=3, **EXACT)
    jc.plot.phase_diagram(ds.sel(gamma=3.1), ax=ax)
    [[birth]], [jump] = drawn(ax, marker="^"), drawn(ax, linestyle=":")
    assert birth[0] == pytest.approx(4.2259, abs=1e-4)
    assert jump == pytest.approx(np.array([[4.231, 0.02], [4.231, 0.3]]), abs=0.04)


@pytest.mark.parametrize("thresholds", [False, True])
def test_a_saved_sweep_has_its_jumps_or_else_no_lines(ax, tmp_path, thresholds):
    ds = jc.sweep(er, c0=[2, 3], m=1, thresholds=thresholds, **EXACT)
    jc.plot.phase_diagram(open_dataset(save_dataset(ds, tmp_path / "a.nc")), ax=ax)
    assert len(drawn(ax, linestyle=":")) == len(drawn(ax, linestyle="-")) == thresholds


def test_a_family_that_changed_after_the_sweep_marks_nothing(ax):
    scale = 1.0
    ds = jc.sweep(lambda c0: er(scale * c0), c0=[0, 2, 3], m=1, **EXACT)
    scale = 1.1
    with pytest.warns(jc.JaxcoreWarning, match="the family has changed"):
        jc.plot.phase_diagram(ds, ax=ax)
    assert not drawn(ax, linestyle=":")


def test_joined_sweeps_are_marked_only_by_their_own_family(ax):
    def swept(family, c0):
        return jc.sweep(family, c0=c0, m=1, **EXACT)

    ds, other = swept(er, [2, 3]), swept(lambda c0: er(1.1 * c0), [2, 3])
    for foreign in (xr.concat([ds, other], "law").isel(law=1), ds.assign_coords(c0=[2.1, 4.0])):
        with pytest.warns(jc.JaxcoreWarning, match="not those of the sweep's family"):
            jc.plot.phase_diagram(foreign, ax=ax)
        assert not drawn(ax, linestyle=":")
    jc.plot.phase_diagram(xr.concat([ds, swept(er, [4, 5])], "c0"), ax=ax)
    assert drawn(ax, linestyle=":")[0][0, 0] == pytest.approx(JUMP_AT)


def test_a_parameter_that_must_be_whole_is_drawn_as_dots(ax):
    ds = jc.sweep(lambda k: er(len(range(k))), k=[2, 3], m=1, **EXACT)
    jc.plot.phase_diagram(ds, ax=ax)
    assert drawn(ax, marker=".")[0][:, 0].tolist() == [2, 3]


def test_simulation_points_have_error_bars(ax):
    ds = jc.sweep(er, c0=[2, 4], m=0, **EXACT)
    sampled = jc.simulate(er, c0=[3.0], m=[0, 1], n_vertices=1000, samples=3, drivers=False)
    jc.plot.phase_diagram(ds, sampled, ax, quantity="edges")
    [bars] = ax.containers
    mean, error = (sampled[name].sel(m=0).item() for name in ("edges", "edges_error"))
    assert bars[2][0].get_segments()[0][:, 1] == pytest.approx([mean - error, mean + error])
    assert "simulation, $N = 10^{3}$" in legend(ax)


def test_each_size_of_network_is_a_series(ax):
    ds = jc.sweep(er, c0=[2, 4], m=0, **EXACT)
    sampled = jc.simulate(er, c0=[2.0, 3.0], m=0, n_vertices=[100, 1000], samples=2, drivers=False)
    jc.plot.phase_diagram(ds, sampled, ax)
    for marker, n_vertices in (("o", 1000), ("s", 100)):
        [points] = drawn(ax, marker=marker)
        assert points[:, 1].tolist() == sampled["size"].sel(n_vertices=n_vertices).values.tolist()
    assert legend(ax)[-2:] == ["simulation, $N = 10^{3}$", "simulation, $N = 10^{2}$"]


def test_two_parameters_are_a_map_for_each_level(ax):
    ds = jc.sweep(lambda x, y: er(x * y), x=[3, 1, 2], y=[1.0, 1.5], m=[0, 1], **EXACT)
    *maps, _ = jc.plot.phase_diagram(ds).figure.axes
    assert [each.get_title() for each in maps] == ["$m = 0$", "$m = 1$"]
    expected = ds["size"].sel(m=1, x=[1, 2, 3]).T.values
    assert np.array_equal(maps[1].collections[0].get_array(), expected)
    pyplot.close(maps[0].figure)

    assert jc.plot.phase_diagram(ds.sel(m=1), ax=ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x", "y")
    with pytest.raises(jc.InputError, match="room for the map of one m"):
        jc.plot.phase_diagram(ds, ax=ax)
    with pytest.raises(jc.InputError, match=r"ds\.sel\(y=1\.0\)"):
        jc.plot.phase_diagram(ds, simulation=ds)


@pytest.mark.slow
def test_the_band_stops_short_of_a_jump_and_says_why(ax):
    ds = jc.sweep(er, c0=[1.0, 1.5, 2.24, 3.0, 3.5], m=1, fluctuations=10**4, **EXACT)
    jc.plot.phase_diagram(ds, ax=ax)
    below, above = (band.get_paths()[0].vertices for band in ax.collections)
    assert set(below[:, 0]) == {1.0, 1.5} and set(above[:, 0]) == {3.0, 3.5}
    assert np.ptp(above[above[:, 0] == 3.0, 1]) == pytest.approx(2 * (0.166e-4) ** 0.5, rel=0.01)
    assert drawn(ax, marker="x")[0][:, 0].tolist() == [2.24]
    assert "not Gaussian at this $N$" in legend(ax)


def test_driver_classes_have_a_curve_for_each_mode_and_a_point_for_each_network(ax):
    ds = jc.sweep(er, c0=[2.0, 3.5], drivers=True, **EXACT)
    sampled = jc.simulate(er, c0=[3.5], n_vertices=1000, samples=3)
    jc.plot.phase_diagram(ds, sampled, ax, quantity="never_driver")
    curves, [points] = drawn(ax, linestyle="-"), drawn(ax, marker="o")
    assert np.array(curves)[..., 1] == pytest.approx(
        np.array([[0.573697249, 0.179991055], [0.573697249, 0.943302848]])
    )
    assert points[:, 1].tolist() == sampled["never_driver_samples"].values.ravel().tolist()


@pytest.mark.slow
def test_a_boundary_is_dashed_where_the_birth_is_a_jump(ax):
    ds = jc.phase_boundary(static, gamma=[2.8, 3.4, 4.0], m=3, **EXACT)
    jc.plot.phase_boundary(ds, ax)
    [solid], [dashed] = drawn(ax, linestyle="-"), drawn(ax, linestyle="--")
    assert solid[:, 1] == pytest.approx([np.nan, 3.70819014, 3.231833], nan_ok=True)
    assert dashed[:, 1] == pytest.approx([5.22891331, 3.70819014, np.nan], nan_ok=True)


@pytest.mark.slow
def test_the_random_process_lies_on_the_trajectory(ax):
    ensemble = jc.Undirected(jc.Poisson(3.0))
    jc.plot.trajectory(
        jc.trajectory(ensemble), jc.sample_trajectory(ensemble, n_vertices=10**5), ax
    )
    [theory], [points] = drawn(ax, linestyle="-"), drawn(ax, marker="o")
    assert points[:, 1] == pytest.approx(np.interp(points[:, 0], *theory.T), abs=0.01)
    assert theory[0] == pytest.approx([0, 3 * np.exp(-3)])


def test_bad_arguments(ax):
    ds = jc.sweep(er, c0=[2, 4], **EXACT)
    for call, message in [
        (lambda: jc.plot.phase_diagram(ds, ax=ax, quantity="sizes"), "Did you mean 'size'"),
        (lambda: jc.plot.phase_diagram(ds, ax=ax, quantity="never_driver"), "drivers=True"),
        (lambda: jc.plot.phase_diagram(ds, ds, ax), "jc.simulate returns"),
        (lambda: jc.plot.phase_diagram(ds.isel(c0=0), ax=ax), "nothing to plot against"),
        (lambda: jc.plot.phase_boundary(ds, ax), "jc.phase_boundary returns"),
        (lambda: jc.plot.trajectory(ds, ax=ax), "jc.trajectory returns"),
    ]:
        with pytest.raises(jc.InputError, match=message):
            call()


def test_each_groups_curve_breaks_at_a_jump_and_has_its_name_as_text():
    sizes = np.array([[0, 0], [0.6, 0.1], [0.9, 0.2]])
    ds = xr.Dataset(
        {
            "size": ("c0", sizes.mean(axis=1)),
            "group_sizes": (("c0", "group"), sizes),
            "threshold": ("transition", [1.5], {"parameter": "c0"}),
            "discontinuous": ("transition", [True]),
        },
        {"c0": [1, 2, 3], "m": 1.0, "group": ["$a$", "_b"]},
    )
    ax = jc.plot.phase_diagram(ds, ax=Figure().add_subplot(), quantity="group_sizes")
    curves = {line.get_label(): line.get_ydata() for line in ax.lines}
    np.testing.assert_array_equal(curves[r"group: \$a\$"], [0, np.nan, 0.6, 0.9])
    np.testing.assert_array_equal(curves["group: _b"], [0, np.nan, 0.1, 0.2])
    with pytest.raises(jc.InputError, match="room for one m"):
        jc.plot.phase_diagram(xr.concat([ds, ds], "m", data_vars="all"), quantity="group_sizes")
    with pytest.raises(jc.InputError, match="group_sizes=True"):
        jc.plot.phase_diagram(ds.drop_vars("group_sizes"), quantity="group_sizes")


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize(
    ("hub", "note"), [(60, []), (61, ["not drawn: degrees above 60 (2 % of vertices)"])]
)
def test_a_design_says_what_it_does_not_draw(ax, joint, hub, note):
    if joint:
        ensemble = jc.Directed.from_pairs([(2, 2), (hub, hub)], [0.98, 0.02])
    else:
        ensemble = jc.Undirected(jc.Tabulated([0.98, 0.02], degrees=[2, hub]))
    jc.plot.design(jc.Design(ensemble, None, 0.0, {}, {}, "converged", "", {}), ax)
    assert ax.get_xlabel().splitlines()[1:] == note


def test_a_diagram_against_the_mean_degree_has_its_jump_there(ax):
    ds = jc.sweep(lambda x: er(1 / x), x=np.linspace(0.25, 1, 7), m=1, **EXACT)
    jc.plot.phase_diagram(ds, ax=ax, against_mean=True)
    assert ax.get_xlabel() == "mean degree $c_0$"
    [jump] = drawn(ax, linestyle=":")
    np.testing.assert_allclose(jump[:, 0], JUMP_AT, atol=1e-7)
    np.testing.assert_allclose(jump[:, 1], [0, JUMP], atol=5e-3)
    [curve] = drawn(ax, linestyle="-")
    np.testing.assert_allclose(curve[[0, -1]], [[1, 0], [4, ds["size"][0]]])
