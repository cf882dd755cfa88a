import importlib
import inspect
import subprocess
import sys
import typing

import grimp
import networkx as nx
import pandas as pd
import pytest
import xarray as xr

import jaxcore as jc

LONG_PATHS = [
    "jaxcore.theory.core.CoreResult",
    "jaxcore.theory.trajectory.Trajectory",
    "jaxcore.theory.rate_problem.RateProblem",
    "jaxcore.theory.rate_problem.RateState",
    "jaxcore.theory.threshold.Threshold",
    "jaxcore.theory.transitions.Transition",
    "jaxcore.theory.crossover.Crossover",
    "jaxcore.graphs.decompose.Decomposition",
    "jaxcore.graphs.matching.Matching",
    "jaxcore.graphs.cover.VertexCover",
    "jaxcore.graphs.control.Control",
    "jaxcore.graphs.controllable.Rank",
    "jaxcore.studies.null_model.NullModel",
    "jaxcore.studies.null_model.Significance",
    "jaxcore.studies.random_process.SampledTrajectory",
    "jaxcore.theory.design.optimize.Design",
]


@pytest.mark.parametrize("name", jc.__all__)
def test_every_public_name_loads_and_is_documented(name):
    value = getattr(jc, name)
    assert value.__doc__


def is_ours(value):
    return inspect.isclass(value) and value.__module__.startswith("jaxcore.")


def classes_in(annotation):
    if is_ours(annotation):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from classes_in(inner)


def resolved(annotation, module):
    """A name that is imported only for the type checker must be public, or this fails."""
    if not isinstance(annotation, str):
        return annotation
    public = {name: getattr(jc, name) for name in jc.__all__}
    libraries = {"pd": pd, "xr": xr}
    return eval(annotation, public | libraries | vars(sys.modules[module]))


def returned_by(function):
    return resolved(inspect.get_annotations(function)["return"], function.__module__)


def held_by(result):
    """The annotations of a class's public fields, properties and methods."""
    for base in filter(is_ours, result.__mro__):
        for name, annotation in inspect.get_annotations(base).items():
            if not name.startswith("_"):
                yield resolved(annotation, base.__module__)
        for name, member in vars(base).items():
            inside = (getattr(member, each, None) for each in ("fget", "func", "__func__"))
            function = next(filter(None, inside), member)
            if not name.startswith("_") and inspect.isfunction(function):
                yield returned_by(function)


def test_every_class_of_a_result_is_public():
    """Laws and ensembles are what a user hands in, so their insides are no results."""
    functions = filter(inspect.isfunction, (getattr(jc, name) for name in jc.__all__))
    annotations = [returned_by(inspect.unwrap(function)) for function in functions]
    results = set()
    while annotations:
        for found in set(classes_in(annotations.pop())) - results:
            results.add(found)
            if not issubclass(found, jc.Law | jc.Ensemble):
                annotations += held_by(found)

    assert {jc.CoreResult, jc.VertexCover, jc.Significance, jc.EdgeRows} <= results
    assert [each for each in results if getattr(jc, each.__name__, None) is not each] == []


@pytest.mark.parametrize("path", LONG_PATHS)
def test_the_import_paths_of_earlier_manuals_work(path):
    module, _, name = path.rpartition(".")
    assert getattr(importlib.import_module(module), name) is getattr(jc, name)


def test_the_classes_of_graph_results_load_no_jax():
    code = (
        "import sys, jaxcore as jc; "
        "jc.Decomposition, jc.Control, jc.Matching, jc.DegreeTable, jc.NullModel; "
        "print('jax' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from jaxcore.cli.app import app; app(['--help'], standalone_mode=False); "
        "print(sorted({'jax', 'numba', 'pandas', 'matplotlib', 'xarray'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("[]\n")


def test_no_modules_import_each_other():
    package = grimp.build_graph("jaxcore", cache_dir=None)
    imports = {name: package.find_modules_directly_imported_by(name) for name in package.modules}
    assert [x for x in nx.strongly_connected_components(nx.DiGraph(imports)) if len(x) > 1] == []
