"""Ensembles with groups, from flags and from configs."""

import math

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jaxcore as jc
from jaxcore.cli.commands.paper import configs_folder
from jaxcore.cli.config.load import job_from_file
from jaxcore.studies.running.fingerprint import fingerprint

TOWNS = ["--shares", "0.2,0.8", "--mixing", "0.9,0.1;0.1,1.3"]
SHARES, MIXING = [0.2, 0.8], np.array([[0.9, 0.1], [0.1, 1.3]])
LOPSIDED = ["--shares", "1/4,3/4", "--mixing", "1,0.5;0.25,1.5"]
EXP, POISSON, STATIC = jc.Exponential, jc.Poisson, jc.StaticScaleFree


@pytest.fixture
def described(cli, monkeypatch):
    """The `[ensemble]` that a command's flags describe. Nothing is solved."""

    def run(*flags, command="core"):
        jobs = []
        monkeypatch.setattr("jaxcore.cli.deliver.deliver", lambda found, *_: jobs.append(found.job))
        result = cli(command, *flags)
        assert result.code == 0, result.err
        return jobs[0].ensemble

    return run


def assert_same(found, expected):
    assert jax.tree.structure(found) == jax.tree.structure(expected)
    for ours, theirs in zip(*map(jax.tree.leaves, (found, expected)), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-14)


def lopsided(degrees, **more):
    return jc.Grouped([0.25, 0.75], [[1, 0.5], [0.25, 1.5]], degrees, **more)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (TOWNS, lambda: jc.Grouped(SHARES, MIXING)),
        ([*TOWNS, "--c0", 1.2], lambda: jc.Grouped(SHARES, MIXING / 2)),
        ([*TOWNS, "--coupling", 3], lambda: jc.Grouped(SHARES, [[0.9, 0.3], [0.3, 1.3]])),
        (
            [*TOWNS, "--coupling", 3, "--c0", 5.6, "--undirected", "--keep-edges", 0.5],
            lambda: jc.Grouped(SHARES, [[1.8, 0.6], [0.6, 2.6]], directed=False).thinned(edges=0.5),
        ),
        (
            [*LOPSIDED, "--law", "exponential", "--out-law", "poisson"],
            lambda: lopsided([(EXP(5), POISSON(6)), (EXP(8 / 3), POISSON(7 / 3))]),
        ),
        (
            [
                *(*LOPSIDED, "--gamma", 3, "--group", "name=007 law=static out_gamma=4"),
                *("--group", "name=7 out_law=exponential"),
            ],
            lambda: lopsided(
                [(STATIC(5, 3), STATIC(6, 4)), (POISSON(8 / 3), EXP(7 / 3))], names=["007", "7"]
            ),
        ),
        (
            [*TOWNS, "--undirected", "--group", "law=regular degree=5", "--group", "law=poisson"],
            lambda: jc.Grouped(SHARES, MIXING, [jc.Regular(5), POISSON(1.75)], directed=False),
        ),
        (
            ["--bipartite", "--group", "c0=2", "--group", "law=exponential", "--c0", 6],
            lambda: jc.Grouped.bipartite(POISSON(2), EXP(6)),
        ),
        (
            ["--law", "negative_binomial", "--c0", 3, "--r", 2, "--assortativity", 0.4],
            lambda: jc.Grouped.assortative(jc.NegativeBinomial(3, 2), 0.4),
        ),
        (["--c0", 3, "--assortativity", 0], lambda: jc.Grouped.assortative(POISSON(3), 0)),
    ],
)
def test_flags_make_the_ensemble_that_python_makes(described, flags, expected):
    section = described(*flags)
    assert_same(section.family()(**section.parameters), expected())


def test_what_is_solved_for_may_be_what_gives_the_groups(described):
    section = described("--c0", 2, "--solve-for", "assortativity", command="threshold")
    found = section.family()(c0=2.0, assortativity=0.5)
    assert_same(found, jc.Grouped.assortative(POISSON(2), 0.5))


def test_a_config_finds_its_groups_beside_it_and_counts_them_as_an_input(tmp_path):
    (tmp_path / "web.csv").write_text("from,to\na,b\nb,c\nc,a\n")
    (tmp_path / "kinds.csv").write_text("label,size,kind\na,1,x\nb,2,x\nc,3,y\n")
    ensemble = 'network = "web.csv"\ngroups = "kinds.csv"\ngroup_column = "kind"'
    (tmp_path / "job.toml").write_text(f'kind = "core"\n[ensemble]\n{ensemble}\n')
    job = job_from_file(tmp_path / "job.toml").job
    assert job.inputs()["ensemble.groups"] == str(tmp_path / "kinds.csv")
    expected = jc.ensemble_of(jc.read_network(tmp_path / "web.csv"), groups=list("xxy"))
    assert fingerprint(jax.tree.leaves(job.ensemble.family()())) == fingerprint(
        jax.tree.leaves(expected)
    )


def with_groups(*groups):
    return [*TOWNS, *(part for group in groups for part in ("--group", group))]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (TOWNS[:2], "--shares: it needs --mixing"),
        (TOWNS[2:], "--mixing: it needs --shares"),
        (["--shares", "0.33,0.66", *TOWNS[2:]], "--shares: they must sum to 1, not 0.99"),
        (["--shares", "1/0,1", *TOWNS[2:]], "--shares: '1/0' is not a finite number"),
        (["--shares", "1", *TOWNS[2:]], "--mixing: there are 1 groups, but it is given for 2"),
        ([*TOWNS[:3], "1,2,3,4"], "--mixing: give a row and a column for each group"),
        ([*TOWNS[:3], "1,-2;3,4"], "--mixing: no entry can be negative"),
        ([*LOPSIDED, "--undirected"], "--mixing: the mixing of an undirected ensemble must be sym"),
        ([*TOWNS, "--coupling", -1], "--coupling: it must be at least 0"),
        ([*TOWNS[:3], "1,0;0,1", "--coupling", 2], "no edges between the groups"),
        ([*TOWNS[:3], "0,1;1,0", "--coupling", 2, "--c0", 3], "no effect beside --c0"),
        ([*TOWNS[:3], "0,0;0,0", "--c0", 3], "--c0: --mixing has no edges to scale"),
        ([*TOWNS, "--attack", 0.1], "--attack: it is not available with groups"),
        ([*TOWNS, "--gamma", 3], "--gamma: it has no effect"),
        ([*TOWNS, "--law", "static"], "the static law needs --gamma"),
        ([*TOWNS, "--bipartite"], "--bipartite: give either it or --shares"),
        ([*TOWNS, "--network", "x"], "--shares: give either it or --network"),
        ([*TOWNS, "--drivers"], "--drivers: it is not available with groups"),
        ([*TOWNS, "--method", "rate"], "fixed_point"),
        (with_groups("name=a"), "--group: there are 2 groups, but it is given for 1"),
        (with_groups("name=a", "name=a"), "a name of its own"),
        (with_groups("name=a", "law=poisson"), "a name of its own"),
        (with_groups("name=a c0=5", "name=b"), "in 'a', the mean degree follows from --shares"),
        (with_groups("law=poisson", "gamma=3"), "in number 2, the poisson law has no gamma"),
        (with_groups("law=static gamma=1", "law=poisson"), "--group: in number 1, gamma must"),
        (with_groups("name=a b", "name=c"), 'write a group as "name=a law=exponential"'),
        (with_groups("name=a law=regular degree=4", "name=b"), "group 'a' has the share 0.2"),
        ([*with_groups("law=regular degree=5", "law=poisson"), "--c0", 3], "which is not free"),
        ([*with_groups("law=poisson", "law=poisson"), "--law", "static"], "--law: it has no eff"),
        (["--c0", 3, "--group", "name=a"], "--group: it needs --shares and --mixing"),
        (["--c0", 3, "--coupling", 1], "--coupling: it has no effect without --shares"),
        (["--c0", 3, "--r", 0.4], "The correlation of degrees is --assortativity"),
        (["--c0", 3, "--assortativity", -0.1], "--assortativity: it must be from 0 to 1"),
        (["--c0", 3, "--assortativity", 0.1, "--directed"], "it is undirected"),
        (["--c0", 3, "--bipartite", "--out-law", "exponential"], "has no out-degrees"),
        (["--bipartite"], "the poisson law needs --c0"),
        (["--c0", 3, "--groups", "degree"], "--groups: it needs --network"),
        (["--c0", 3, "--group-sizes"], "--group-sizes: this ensemble has no groups"),
    ],
)
def test_what_cannot_be_meant_is_refused(cli, flags, message):
    result = cli("core", *flags)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("sensitivity", TOWNS),
        ("robustness", ["--network", "web.csv", "--groups", "degree"]),
        ("threshold", [*TOWNS, "--c0", 3, "--solve-for", "assortativity"]),
    ],
)
def test_no_command_leaves_the_groups_out_in_silence(cli, command, flags):
    result = cli(command, *flags)
    assert (result.code, result.out) == (2, "")
    assert any(word in result.err for word in ("Grouped", "--groups", "no --assortativity"))


def test_simulate_draws_networks_with_groups(cli):
    run = cli("simulate", *TOWNS, "-m", 1, "-N", 30_000, "--samples", 4, "--no-drivers", "--json")
    assert run.json()["results"][0]["size"] == pytest.approx(0.277685094, abs=0.02)
    assert "stochastic block model" in run.err


@pytest.mark.slow
def test_core_gives_the_reference_value_and_each_groups_part(cli):
    flags = [*with_groups("name=007", "name=7"), "-m", "1,main", "--group-sizes"]
    found = cli("core", *flags, "--json").json()
    sizes = [row["size"] for row in found["results"]]
    assert sizes == pytest.approx([0.277685094, 0.20502956], abs=1e-7)
    rows = found["by_group"]
    assert [(row["m"], row["group"]) for row in rows[:2]] == [(1, "007"), (1, "7")]
    assert np.reshape([row["group_size"] for row in rows], (2, 2)) @ SHARES == pytest.approx(sizes)
    assert cli("core", *flags).out.splitlines()[4].split() == ["group", "m", "group_size"]


@pytest.mark.slow
def test_thresholds_along_c0_and_the_coupling_are_those_of_like_groups(cli):
    """Two groups that mirror each other are one Erdos-Renyi network, with the mean 1 + coupling."""
    twins = ["--shares", "0.5,0.5", "--mixing", "0.5,0.5;0.5,0.5", "--json"]
    for flags, expected in (([], math.e), (["--solve-for", "coupling"], math.e - 1)):
        [row] = cli("threshold", *twins, *flags).json()["results"]
        assert row["threshold"] == pytest.approx(expected, abs=1e-7)


@pytest.mark.slow
def test_the_shipped_communities_jump_one_after_the_other(cli, tmp_path):
    assert cli("run", configs_folder() / "communities.toml", "--out", tmp_path).code == 0
    jumps = pd.read_csv(tmp_path / "communities-thresholds.csv")
    assert jumps["discontinuous"].tolist() == [True, True]
    sizes = xr.load_dataset(tmp_path / "communities.nc")["group_sizes"].squeeze("m")
    between, after = (sizes.sel(c0=c0, method="nearest") for c0 in (jumps["threshold"].mean(), 4))
    assert between.sel(group="sparse") < 0.1 < 0.8 < between.sel(group="dense")
    assert after.min() > 0.9
    assert len(pd.read_csv(tmp_path / "communities-by-group.csv")) == sizes.size
