"""Nothing that a release promised breaks. `record.py` made each folder here from its commit."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import jaxcore as jc
from jaxcore.studies.running.fingerprint import fingerprint
from jaxcore.studies.simulations.recipes import recipe_for
from tests.released import surface, work

HERE = Path(__file__).parent
RELEASES = ("dabd7c3", "6c81269")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# CHANGELOG.md gives the upgrade step for each.
NEW_DEFAULTS = {("jaxcore.plot.attack", "quantity"): "'driver_fraction'"}
each_release = pytest.mark.parametrize("release", RELEASES)


def recorded(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text())


def entries(name):
    """A case for each key of a record, which holds what each release had under it."""
    by_key = {}
    for release in RELEASES:
        for key, value in recorded(release, name).items():
            by_key.setdefault(key, []).append(value)
    return pytest.mark.parametrize(("key", "olds"), by_key.items(), ids=by_key)


def assert_takes_the_old_calls(new, old):
    """Old arguments keep their places and defaults, and new ones may be left out."""
    by_place = [row for row in old if row[1] in POSITIONAL]
    assert new[: len(by_place)] == by_place
    assert all(row in new for row in old)
    assert all(row[2] is not None or row[1].startswith("VAR") for row in new if row not in old)


@entries("python")
def test_names_and_arguments(key, olds):
    new = surface.describe(key)
    for old in olds:
        for row in old["arguments"]:
            row[2] = NEW_DEFAULTS.get((key, row[0]), row[2])
        assert_takes_the_old_calls(new["arguments"], old["arguments"])
        for name, arguments in old["members"].items():
            assert_takes_the_old_calls(new["members"][name], arguments)


@each_release
@pytest.mark.parametrize(
    ("name", "now"), [("flags", surface.flags), ("config-keys", surface.config_keys)]
)
def test_flags_and_keys(release, name, now):
    new = now()
    for command, old in recorded(release, name).items():
        assert set(old) <= set(new[command])


@pytest.mark.slow
@entries("json-keys")
def test_json_keys(cli, key, olds):
    printed = cli(*key.split(), "--json").json()
    assert set().union(*olds) <= surface.json_keys(printed)


@entries("ensembles")
def test_fingerprints_and_seeds(key, olds):
    assert olds == [work.identity(key)] * len(olds)


def test_our_classes_can_be_renamed():
    ensembles = [make() for make in work.ENSEMBLES.values()]
    ensembles.append(jc.Directed(jc.Mixture([jc.Binomial(4, 0.5), jc.Regular(3)], [0.5, 0.5])))
    ensembles.append(jc.Directed(jc.NegativeBinomial(3.0, 2.0)).attacked(0.125))
    ensembles.append(jc.Grouped([0.5, 0.5], np.eye(2) + 0.5))
    ensembles.append(jc.Grouped.bipartite(jc.Exponential(2.0), jc.Poisson(3.0)))
    ensembles.append(jc.Grouped.assortative(jc.Poisson(3.0), 0.5))
    ensembles.append(jc.ensemble_of(jc.sample(ensembles[0], 50), groups="degree"))
    recipes = [recipe_for(ensemble, "auto") for ensemble in ensembles]
    before = fingerprint(ensembles, recipes)
    names = {
        value: value.__name__
        for name, module in list(sys.modules.items())
        for value in (vars(module).values() if name.startswith("jaxcore.") else ())
        if isinstance(value, type) and value.__module__ == name
    }
    try:
        for value in names:
            value.__name__ = "Renamed"
        assert fingerprint(ensembles, recipes) == before
    finally:
        for value, name in names.items():
            value.__name__ = name


def resumed(release, name, tmp_path, **more):
    """The finished job, and how many chunks it took from the checkpoint."""
    folder, reports = shutil.copytree(HERE / release / name, tmp_path / name), []
    with pytest.warns(jc.JaxcoreWarning, match="begun by jaxcore 0.1.0"):
        result = work.JOBS[name](
            checkpoint=folder, progress=lambda done, _: reports.append(done), **more
        )
    for variable, old in jc.open_dataset(HERE / release / f"{name}.nc").items():
        if old.dtype.kind == "f":
            np.testing.assert_allclose(result[variable], old, rtol=0, atol=1e-7)
        else:
            np.testing.assert_array_equal(result[variable], old)
    return result, reports[0]


def cases(names):
    """The solvers take long to compile for a user's law."""
    return [pytest.param(x, marks=pytest.mark.slow if x in work.OWN_JOBS else ()) for x in names]


@pytest.mark.parametrize("name", cases(work.JOBS))
def test_a_part_done_checkpoint_resumes(name, tmp_path):
    _, n_kept = resumed("6c81269", name, tmp_path)
    assert n_kept == len(list((HERE / "6c81269" / name / "chunks").iterdir())) > 0


@pytest.mark.parametrize("name", ["sweep", "simulation"])
def test_one_of_the_first_release_resumes(name, tmp_path):
    _, n_kept = resumed("dabd7c3", name, tmp_path)
    assert n_kept == len(list((HERE / "dabd7c3" / name / "chunks").iterdir())) > 1


def test_a_boundary_of_the_first_release_resumes(tmp_path):
    result, _ = resumed("dabd7c3", "boundary", tmp_path)
    assert result["threshold"].values == pytest.approx([2.2293167285, 2.2293167285 / 2])
    assert result["crossings"].values.tolist() == [1, 1]


@pytest.mark.filterwarnings("ignore:.*begun by jaxcore")
@pytest.mark.parametrize("name", cases(work.OWN_JOBS))
def test_a_law_that_was_edited_between_its_ends_does_not_resume(name, tmp_path):
    folder = shutil.copytree(HERE / "6c81269" / name, tmp_path / name)
    before = sorted(folder.rglob("*"))
    with pytest.raises(jc.InputError, match="other ensembles"):
        work.JOBS[name](work.blend(power=2), checkpoint=folder)
    assert sorted(folder.rglob("*")) == before


@pytest.mark.parametrize("name", ["drivers", "fluctuations", "fixed"])
def test_a_parameter_with_the_name_of_a_keyword_is_refused(name):
    def family(c0, drivers=1, fluctuations=1, fixed=1):
        return jc.Directed(jc.Poisson(c0 * drivers * fluctuations * fixed))

    with pytest.raises(jc.InputError, match="rename it in the family"):
        jc.sweep(family, **{name: [1, 2]}, c0=[1.5], method="fixed_point")


def test_a_law_without_a_pmf_is_told_what_it_needs():
    class Geometric(jc.Law):
        mean: float

        def thinned_probabilities(self, q_max, kept):
            return (self.mean / (1 + self.mean)) ** np.arange(q_max + 1.0) / (1 + self.mean)

    with pytest.raises(jc.InputError, match="needs a method pmf"):
        jc.core(jc.Undirected(Geometric(5.0)))
