import pickle
from concurrent.futures import Executor

import jax
import numpy as np
import pytest
import xarray as xr
from scipy.special import zeta

import jaxcore as jc
from jaxcore.devices import has_accelerator
from jaxcore.formats.results.dataset import provenance_of
from jaxcore.studies.running.grid import result_of
from tests.ensembles.own_laws import LogNormal
from tests.reference import DIRECTED, THRESHOLDS
from tests.studies.failing import fail_at_mean

EXACT = {"method": "fixed_point"}


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def static(c0, gamma):
    return jc.Directed(jc.StaticScaleFree(c0, gamma))


@pytest.mark.parametrize("method", ["rate", "fixed_point"])
def test_a_sweep_gives_the_reference_values(method):
    rows = [row for row in DIRECTED if row.laws == "poisson" and row.c0 <= 3]
    means, levels = sorted({row.c0 for row in rows}), sorted({row.m for row in rows})
    ds = jc.sweep(er, c0=means, m=levels, method=method)
    assert (ds["method"] == method).all()
    for row in rows:
        for name in ("size", "edges", "stop_time"):
            found = ds[name].sel(c0=row.c0, m=row.m).item()
            assert found == pytest.approx(getattr(row, name), abs=1e-7)


def test_two_parameters_land_in_their_places():
    ds = jc.sweep(static, gamma=[4.0, 2.8, 3.4], c0=np.linspace(6, 2, 11), m=[2, 0], **EXACT)
    assert ds["size"].dims == ("gamma", "c0", "m")
    for gamma, c0, m in [(4.0, 6.0, 2), (2.8, 6.0, 0), (3.4, 2.0, 0)]:
        expected = jc.core(static(c0, gamma), m, **EXACT).size
        found = ds["size"].sel(gamma=gamma, c0=c0, m=m).item()
        # One solve stays on the CPU, which rounds otherwise than a GPU.
        assert abs(found - expected) <= (1e-12 if has_accelerator() else 0) < expected


def _lognormal_mean(mu):
    q = np.arange(1.0, 2000)
    ends = np.exp(-((np.log(q) - mu) ** 2) / 0.5)
    return ends.sum() / (ends / q).sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "mean"),
    [
        (lambda x: jc.Undirected(LogNormal(x, 0.5)), _lognormal_mean),
        (lambda x: jc.Undirected(jc.PowerLaw(2 + x)), lambda x: zeta(1 + x) / zeta(2 + x)),
        (lambda x: er(4.0).thinned(vertices=x), lambda x: 4 * x**2),
    ],
)
def test_the_ensembles_own_mean_is_recorded_and_outlasts_a_checkpoint(family, mean, tmp_path):
    xs = [0.5, 0.75, 1.0]
    for _ in range(2):
        ds = jc.sweep(family, x=xs, m=[0, 1], checkpoint=tmp_path, **EXACT)
        np.testing.assert_allclose(ds["ensemble_mean"], [mean(x) for x in xs], rtol=1e-10)


def test_single_values_are_scalar_coordinates_and_are_recorded():
    ds = jc.sweep(static, c0=[4, 5], gamma=3.4, **EXACT)
    assert ds["size"].dims == ("c0",)
    assert (ds["gamma"].item(), ds["m"].item()) == (3.4, jc.MAIN)
    record = provenance_of(ds)
    assert (record["parameters"], record["m"]) == ({"c0": [4, 5], "gamma": 3.4}, [None])
    assert (record["options"]["tolerance"], record["jaxcore"]) == (1e-7, jc.__version__)


def test_a_family_may_change_its_kind_from_point_to_point():
    def family(c0):
        return er(c0) if round(c0) % 2 else static(c0, 4.0)

    ds = jc.sweep(family, c0=np.arange(1.0, 7.0), m=0, **EXACT)
    assert ds["size"].values.tolist() == [jc.core(family(c), 0, **EXACT).size for c in range(1, 7)]


def test_a_parameter_may_have_the_name_of_a_result_or_a_method():
    ds = jc.sweep(lambda mean, size: er(mean * size), mean=[1.0, 1.5], size=[2.0], **EXACT)
    assert ds["size"].values.tolist() == [2.0]
    assert ds["core_size"].values.ravel() == pytest.approx([0, 0.5277], abs=1e-4)
    assert result_of(ds, "size").name == "core_size"


def test_another_grid_compiles_nothing(caplog):
    jc.sweep(er, c0=np.linspace(1, 3, 40), m=[0, 1], **EXACT)
    with jax.log_compiles():
        jc.sweep(lambda c0: er(c0), c0=np.linspace(0, 4, 97), m=[2, 3, jc.MAIN], **EXACT)
    assert "Compiling" not in caplog.text


class Refusing(Executor):
    def submit(self, *_, **__):
        raise AssertionError("no work should start")


def test_a_bad_value_anywhere_is_refused_before_any_work():
    with pytest.raises(jc.InputError, match=r"at c0 = -1\.0: the mean degree"):
        jc.sweep(er, c0=[*np.linspace(0, 5, 9000), -1.0], executor=Refusing())


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"c0": np.linspace(1, 5, 10**6), "gamma": np.linspace(3, 4, 10**6)}, "GiB of memory"),
        ({"c0": [1], "gamma": 3, "m": [0, 1.5]}, "m must be a whole number"),
        ({"c0": [1], "gamma": 3, "method": "rates"}, "Did you mean 'rate'"),
        ({"c0": [1], "gamma": 3, "qmax": 20}, "Did you mean 'q_max'"),
        ({"c0": [1, 2], "gamma": 3, "thresholds": "c"}, "Did you mean 'c0'"),
    ],
)
def test_bad_arguments(keywords, message):
    with pytest.raises(jc.InputError, match=message):
        jc.sweep(static, executor=Refusing(), **keywords)


def test_a_costly_cutoff_gives_one_warning():
    with pytest.warns(jc.CutoffWarning, match="in 4 of 6 results.*c0 = 16") as caught:
        ds = jc.sweep(er, c0=[1, 14, 16], m=[0, 1], q_max=20)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert ds["cutoff_error"].sel(c0=16).min() > 1e-3


def test_failed_points_give_one_warning(monkeypatch):
    fail_at_mean(monkeypatch, 3)
    with pytest.warns(jc.JaxcoreWarning, match="2 of 4 results failed.*c0 = 3, m = 0") as caught:
        ds = jc.sweep(er, c0=[2, 3], m=[0, 1], **EXACT)
    assert len(caught) == 1
    assert ds["status"].sel(m=1).values.tolist() == [jc.Status.OK, jc.Status.NOT_CONVERGED]


def test_a_checkpoint_resumes_and_refuses_another_family(tmp_path):
    keywords = {"c0": np.linspace(0, 5, 30), "m": [0, 1], "checkpoint": tmp_path, **EXACT}
    reports = []
    first = jc.sweep(er, progress=lambda *counts: reports.append(counts), **keywords)
    assert reports[-1][0] == reports[-1][1] == (1 if has_accelerator() else 2)
    xr.testing.assert_identical(jc.sweep(er, executor=Refusing(), **keywords), first)
    with pytest.raises(jc.InputError, match="other ensembles"):
        jc.sweep(lambda c0: er(2 * c0), **keywords)


def test_thresholds_are_exact_on_a_coarse_grid():
    ds = jc.sweep(er, c0=[0.0, 2.7], m=[0, 1, 2, jc.MAIN], thresholds=True, **EXACT)
    for row in [row for row in THRESHOLDS if row.laws == "poisson" and row.m <= 2]:
        found = ds.sel(m=row.m).isel(transition=0)
        assert found["threshold"].item() == pytest.approx(row.c0, abs=1e-7)
        assert found["discontinuous"].item() == row.discontinuous
        assert found["size_beside"].values == pytest.approx([0, row.size_jump], abs=5e-3)
    assert ds["threshold"].sel(m=jc.MAIN).isnull().all()


def test_the_result_of_a_lambda_can_be_pickled():
    ds = jc.sweep(lambda c0: er(c0), c0=[3.0], **EXACT)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(ds)), ds)


@pytest.mark.parametrize("most_solves", [7, 16_384], ids=["as many chunks", "fewer chunks"])
@pytest.mark.parametrize("begun_on_a_gpu", [False, True])
def test_a_checkpoint_moves_between_devices(tmp_path, monkeypatch, begun_on_a_gpu, most_solves):
    from jaxcore.studies.sweeps import sweep_chunks

    job = {"c0": np.linspace(2, 4, 10), "method": "fixed_point"}
    monkeypatch.setattr(sweep_chunks, "_MOST_ON_AN_ACCELERATOR", most_solves)
    monkeypatch.setattr(sweep_chunks, "has_accelerator", lambda: begun_on_a_gpu)
    whole = jc.sweep(er, checkpoint=tmp_path, **job)
    (tmp_path / "chunks" / "000000.npz").unlink()
    monkeypatch.setattr(sweep_chunks, "has_accelerator", lambda: not begun_on_a_gpu)
    assert jc.sweep(er, checkpoint=tmp_path, **job).identical(whole)
