"""Checkpoints and workers go by what the user's code gives now."""

import importlib
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest

import jaxcore as jc
from tests.released import work

EXACT = {"method": "fixed_point"}
MODULE = """
import os
import jax.numpy as jnp
from jax.scipy.special import gammaln
import jaxcore as jc

class Own(jc.Law):
    c0: float
    def pmf(self, q):
        factor = {factor} * float(os.environ.get("JAXCORE_TEST_FACTOR", 1))
        return jnp.exp(q * jnp.log(factor * self.c0) - gammaln(q + 1))

def family(c0):
    return jc.Undirected(Own(c0))
"""


def own_boundary(law=None, **where):
    law = law or work.blend()
    return jc.phase_boundary(
        lambda c0, w: jc.Undirected(law(c0, w)), w=[0, 0.5, 1], bracket=(1, 6), **EXACT, **where
    )


@pytest.mark.slow
@pytest.mark.parametrize("job", [work.own_sweep, own_boundary])
def test_a_checkpoint_knows_the_law_at_every_point(job, tmp_path):
    first = job(checkpoint=tmp_path)
    reports = []
    again = job(checkpoint=tmp_path, progress=lambda done, total: reports.append(done == total))
    assert reports == [True]
    assert again.equals(first)
    with pytest.raises(jc.InputError, match="other ensembles"):
        job(work.blend(power=1 + 1e-7), checkpoint=tmp_path)


@pytest.mark.slow
def test_a_checkpoint_knows_the_rest_of_an_ensemble_with_a_users_law(tmp_path):
    law = work.blend()(4.0, 0.0)

    def sweep(other):
        ensemble = jc.Undirected(jc.Mixture([law, other(4.0)], [0.5, 0.5]))
        return jc.sweep(ensemble, checkpoint=tmp_path, **EXACT)

    sweep(jc.Poisson)
    with pytest.raises(jc.InputError, match="other ensembles"):
        sweep(jc.Exponential)


def test_a_checkpoint_knows_what_a_users_sampler_draws(tmp_path):
    settings = {"mean": 3.0}

    @dataclass(frozen=True)
    class Draws:
        def draw(self, rng, size):
            return rng.poisson(settings["mean"], size)

    class Own(jc.Poisson):
        def sampler(self):
            return Draws()

    def simulate():
        return jc.simulate(jc.Undirected(Own(3.0)), n_vertices=200, samples=2, checkpoint=tmp_path)

    assert simulate().equals(simulate())
    settings["mean"] = 3.1
    with pytest.raises(jc.InputError, match="other ensembles"):
        simulate()


@pytest.mark.slow
def test_workers_follow_an_edited_module_and_a_changed_setting(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delitem(sys.modules, "edited_laws", raising=False)

    def check(factor):
        family = importlib.reload(importlib.import_module("edited_laws")).family
        swept = jc.sweep(family, c0=[3 / factor], executor=pool, **EXACT)
        assert swept["size"].item() == pytest.approx(0.312753, abs=1e-6)
        found = jc.phase_boundary(family, bracket=(0.5, 4), executor=pool, **EXACT)
        assert found["threshold"].item() == pytest.approx(np.e / factor)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for factor in (1.0, 1.25):
            (tmp_path / "edited_laws.py").write_text(MODULE.format(factor=factor))
            importlib.invalidate_caches()
            check(factor)
        monkeypatch.setenv("JAXCORE_TEST_FACTOR", "2")
        with pytest.warns(jc.JaxcoreWarning, match="solved here instead"):
            check(2.5)


def test_a_library_on_the_path_does_not_travel_as_the_users_own_module_does(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "library"), prepend=os.pathsep)
    for name in ("library", "mine"):
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}.py").write_text(f"def f(): return 'inside {name}'")
    (tmp_path / "library" / "library-1.0.dist-info").mkdir()
    code = (
        "import sys; sys.path += ['mine']; import library, mine; "
        "from jaxcore.studies.running.pickling import dumps; print(dumps([library.f, mine.f]))"
    )
    sent = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert "inside mine" in sent and "inside library" not in sent
