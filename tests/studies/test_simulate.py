import shutil
import statistics
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import jaxcore as jc
from jaxcore.formats.results.dataset import open_dataset, provenance_of, save_dataset
from jaxcore.studies.simulations import simulation_plan
from tests.graphs.oracles import igraph_matching_size, remove_leaves

SMALL = {"c0": [1.5, 3.0], "m": [0, 1, jc.MAIN], "n_vertices": [40, 100], "samples": 6}
VERSION_1 = Path(__file__).parent / "version_1"


def er(c0):
    return jc.Directed(jc.Poisson(c0))


class NoWork(Executor):
    def submit(self, *_):
        raise AssertionError("nothing should have been left to run")


def test_each_sample_is_the_network_of_its_seed_measured_literally():
    def family(c0):
        return jc.Directed(jc.Exponential(c0), jc.Poisson(c0))

    ds, rng = jc.simulate(family, **SMALL), np.random.default_rng(0)
    for _, one in ds.isel(sample=[0, 5]).stack(z=["c0", "n_vertices", "sample"]).groupby("z"):
        one = one.squeeze("z")
        n = int(one["n_vertices"])
        network = jc.sample(family(float(one["c0"])), n, seed=one["seed"])
        assert one["driver_fraction_samples"] == max(n - igraph_matching_size(network), 1) / n
        assert (one["self_loops"], one["repeats"]) == (network.n_self_loops, network.n_repeats)
        for m in SMALL["m"]:
            edges, steps = remove_leaves(network, m, rng)
            found = [one[f"{name}_samples"].sel(m=m) for name in ("size", "edges", "stop_time")]
            assert found == [len(set(sum(edges, ()))) / n, len(edges) / n, steps / n]


def test_layout_means_and_errors():
    ds = jc.simulate(er, **SMALL)
    assert ds["size"].dims == ds["stop_time_error"].dims == ("c0", "n_vertices", "m")
    assert ds["edges_samples"].dims == ("c0", "n_vertices", "m", "sample")
    assert ds["driver_fraction"].dims == ("c0", "n_vertices")
    assert len(np.unique(ds["seed"])) == 2 * 2 * 6
    point = ds.sel(c0=3.0, n_vertices=100, m=1)
    for name in ("size", "edges", "stop_time", "driver_fraction"):
        values = point[f"{name}_samples"].values.tolist()
        assert float(point[name]) == pytest.approx(statistics.mean(values))
        assert float(point[f"{name}_error"]) == pytest.approx(statistics.stdev(values) / 6**0.5)
    assert provenance_of(ds)["constructions"] == ["Erdos-Renyi"]


def test_single_values_are_scalar_coordinates_and_one_sample_has_no_error():
    ds = jc.simulate(er, c0=3.0, m=2, n_vertices=1e2, samples=1)
    assert (ds["size"].dims, ds["c0"], ds["m"], ds["n_vertices"]) == ((), 3, 2, 100)
    assert np.isnan(ds["size_error"])
    assert jc.simulate(er(3.0), m=2, n_vertices=100, samples=1)["seed"] == ds["seed"]


def test_only_directed_networks_have_drivers():
    def family(directed):
        return (jc.Directed if directed else jc.Undirected)(jc.Poisson(2.0))

    small = {"n_vertices": 50, "samples": 2}
    mixed = jc.simulate(family, directed=[False, True], **small)
    assert np.isnan(mixed["driver_fraction"]).values.tolist() == [True, False]
    assert "driver_fraction" not in jc.simulate(family(False), **small)
    assert "driver_fraction" not in jc.simulate(family(True), drivers=False, **small)


def test_parameters_may_take_the_names_of_results():
    ds = jc.simulate(lambda size, mean: er(size * mean), size=[1, 2], mean=2, n_vertices=50)
    assert ds["size"].values.tolist() == [1, 2]
    xr.testing.assert_allclose(ds["core_size"], ds["size_samples"].mean("sample"))


def test_identical_for_any_executor_and_chunking(monkeypatch):
    expected = jc.simulate(er, **SMALL)
    monkeypatch.setattr(simulation_plan, "VERTICES_PER_CHUNK", 170)
    for pool in (ThreadPoolExecutor(5), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            assert jc.simulate(lambda c0: er(c0), executor=pool, **SMALL).identical(expected)


def test_a_point_keeps_its_samples_when_the_grid_changes():
    whole = jc.simulate(er, **SMALL).sel(c0=3.0, n_vertices=100, m=1)
    alone = jc.simulate(er, c0=3.0, m=1, n_vertices=100, samples=9)
    assert alone["edges_samples"][:6].equals(whole["edges_samples"])
    other = jc.simulate(er, c0=3.0, m=1, n_vertices=100, samples=9, seed=1)
    assert not set(other["seed"].values) & set(alone["seed"].values)


@pytest.mark.parametrize(
    ("family", "change", "message"),
    [
        (er, {"seed": 1}, "seed was 0, not 1"),
        (er, {"samples": 7}, "samples was 6, not 7"),
        (er, {"n_vertices": [40, 101]}, "n_vertices was"),
        (er, {"m": [0, 2, jc.MAIN]}, "m was"),
        (er, {"c0": [1.5, 3.5]}, "parameter c0 was"),
        (er, {"drivers": False}, "drivers was"),
        (er, {"construction": "configuration"}, "other ensembles"),
        (lambda c0: er(c0 + 1e-9), {}, "other ensembles"),
    ],
)
def test_a_checkpoint_serves_its_own_job_only(tmp_path, family, change, message):
    first = jc.simulate(er, checkpoint=tmp_path, **SMALL)
    with pytest.raises(jc.InputError, match=message):
        jc.simulate(family, checkpoint=tmp_path, **SMALL | change)
    again = jc.simulate(lambda c0: er(c0), checkpoint=tmp_path, executor=NoWork(), **SMALL)
    assert again.identical(first)


def test_what_version_1_saved_still_opens_and_resumes(tmp_path):
    saved = open_dataset(VERSION_1 / "simulation.nc")
    assert provenance_of(saved)["format_version"] == 1
    folder = shutil.copytree(VERSION_1 / "checkpoint", tmp_path / "checkpoint")
    job = {"c0": [1.5, 3.0], "m": [0, jc.MAIN], "n_vertices": 100, "samples": 3}
    assert jc.simulate(er, checkpoint=folder, executor=NoWork(), **job).equals(saved)


def test_saved_results_come_back(tmp_path):
    ds = jc.simulate(er, **SMALL)
    assert open_dataset(save_dataset(ds, tmp_path / "a.nc")).identical(ds)
    table = open_dataset(save_dataset(ds, tmp_path / "a.csv"))
    assert table["size_error"].equals(ds["size_error"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"samples": 0}, "samples must be a whole number from 1"),
        ({"sample": 5}, "Did you mean 'samples'"),
        ({"n_vertices": []}, "n_vertices is empty"),
        ({"n_vertices": [100, 2.5]}, "n_vertices must be"),
        ({"n_vertices": [100, 3]}, "too few for a mean degree of 3"),
        ({"m": -1}, "m must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"c0": [1.0, -1.0]}, "at c0 = -1.0"),
        ({"executor": "tcp://127.0.0.1:1"}, "executor must be"),
        ({"c0": [1.0, 900.0], "n_vertices": [1000, 10**9]}, r"needs about 26,\d+\.\d GiB"),
        ({"samples": 10**12}, r"4,000,000,000,000 networks needs about [\d,.]+ GiB"),
    ],
)
def test_bad_jobs_are_refused_before_anything_is_written(tmp_path, change, message):
    with pytest.raises(jc.InputError, match=message):
        jc.simulate(er, checkpoint=tmp_path / "out", **SMALL | change)
    assert not (tmp_path / "out").exists()
