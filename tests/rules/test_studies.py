"""Rules in sweeps, boundaries, simulations, plots, flags and configs."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import jaxcore as jc
from jaxcore import Rule

RULES = [Rule.k_core(3), Rule.least_degree()]
THREE_CORE = 3.350918872


def plain(c0):
    return jc.Undirected(jc.Poisson(c0))


@pytest.mark.slow
def test_a_sweep_its_thresholds_its_points_and_its_files(tmp_path):
    ds = jc.sweep(plain, c0=[2.0, 4.0, 8.0], rule=RULES, thresholds=True)
    core, least = (ds.sel(rule=rule.name) for rule in RULES)
    assert core["size"].sel(c0=4) == pytest.approx(0.66467065, abs=1e-8)
    assert least["steps"].sel(c0=8) == pytest.approx(0.336841111, abs=1e-8)
    assert core["threshold"].item() == pytest.approx(THREE_CORE, abs=1e-7)
    assert core["size_jump"].item() == pytest.approx(0.2675806, abs=1e-6)

    points = jc.simulate(
        plain, c0=ds["c0"], rule=RULES, n_vertices=20_000, samples=3, drivers=False
    )
    for name in ("size", "steps", "isolated"):
        np.testing.assert_allclose(points[name], ds[name], atol=0.015)
    one = points.isel(c0=1, rule=1, sample=2)
    seed = int(one["seed"])
    again = jc.prune(jc.sample(plain(4.0), 20_000, seed=seed), RULES[1], seed=seed)
    assert again.steps == one["steps_samples"]

    ax = jc.plot.phase_diagram(ds, points, quantity="steps")
    colours = {line.get_label(): line.get_color() for line in ax.lines}
    assert [each[0].get_color() for each in ax.containers] == [colours[x.name] for x in RULES]
    with pytest.raises(jc.InputError, match="a rule has steps"):
        jc.plot.phase_diagram(ds, quantity="stop_time")
    plt.close("all")
    for suffix in ("nc", "csv"):
        opened = jc.open_dataset(jc.save_dataset(ds, tmp_path / f"rules.{suffix}"))
        assert (
            opened["steps"].sel(rule=RULES[1].name).values.tolist()
            == least["steps"].values.tolist()
        )


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "at"), [(Rule.k_leaf(2), np.e), (Rule.k_core(2), 1.0)])
def test_a_continuous_birth_is_not_marked_as_a_jump(rule, at):
    ds = jc.sweep(plain, c0=np.linspace(0, 6, 121), rule=rule, thresholds=True)
    assert ds["threshold"].item() == pytest.approx(at, abs=1e-8) and not ds["discontinuous"].item()


@pytest.mark.slow
def test_a_phase_boundary():
    ds = jc.phase_boundary(lambda c0, kept: plain(c0 * kept), kept=[0.5, 1.0], rule=RULES[0])
    np.testing.assert_allclose(ds["threshold"], [2 * THREE_CORE, THREE_CORE], atol=1e-8)
    assert RULES[0].name in jc.plot.phase_boundary(ds).get_legend_handles_labels()[1]
    plt.close("all")


@pytest.mark.parametrize("study", [jc.sweep, jc.simulate])
def test_a_checkpoint_knows_a_rule_by_its_weights(study, tmp_path):
    how = {"n_vertices": 500, "samples": 2} if study is jc.simulate else {}

    def run(k):
        rule = Rule("remove", [lambda q: q < k])
        return study(plain, c0=[4.0, 5.0], rule=rule, checkpoint=tmp_path / "job", **how)["size"]

    assert run(3).equals(run(3))
    with pytest.raises(jc.InputError, match="weights"):
        run(4)


def test_a_family_keeps_a_parameter_that_is_called_rule():
    ds = jc.sweep(lambda rule: plain(rule), rule=[2.0, 4.0], method="fixed_point")
    assert ds["size"].values == pytest.approx([0, 0.769267338])


def test_what_a_study_of_rules_refuses():
    own = Rule("take", [abs])
    with pytest.raises(jc.InputError, match="two rules are called"):
        jc.sweep(plain, c0=3, rule=[own, own])
    with pytest.raises(jc.InputError, match="must be a Rule"):
        jc.sweep(plain, c0=3, rule="k_core")
    with pytest.raises(jc.InputError, match="m-cores only"):
        jc.sweep(plain, c0=3, rule=own, fluctuations=1000)


@pytest.mark.parametrize("text", ["k_core 3", "k_core(k=3)", "K-Core k = 3", "k_core:3"])
def test_a_flag_names_a_rule(cli, text):
    [row] = cli("core", "--undirected", "--c0", 4, "--rule", text, "--json").json()["results"]
    assert row["rule"] == "k_core(k=3)" and row["size"] == pytest.approx(0.66467065, abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "more", "column", "expected", "accuracy"),
    [
        ("threshold", "", "threshold", THREE_CORE, 1e-8),
        ("sweep", "c0 = [3, 4]", "size", 0.66467065, 1e-8),
        ("simulate", "c0 = 4", "size", 0.66467065, 0.01),
        ("trajectory", "c0 = 4", "edges", 1.46459331, 1e-8),
    ],
)
def test_a_config_names_a_rule(cli, tmp_path, kind, more, column, expected, accuracy):
    own = {"simulate": "samples = 1", "trajectory": "points = 21"}.get(kind, "")
    text = f'kind = "{kind}"\nrule = "k_core k=3"\n{own}\n[ensemble]\ndirected = false\n{more}\n'
    (tmp_path / "job.toml").write_text(text)
    rows = cli("run", tmp_path / "job.toml", "--json").json()["results"]
    assert rows[-1][column] == pytest.approx(expected, abs=accuracy)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--rule", "kcore 3"], "Did you mean 'k_core'"),
        (["--rule", "lambda q: q"], "there is no rule"),
        (["--rule", "k_core 2,3"], "once for each"),
        (["--rule", "k_leaf"], "needs k"),
        (["--rule", "karp_sipser", "-m", 1], "not both"),
    ],
)
def test_a_wrong_flag_is_refused(cli, flags, cause):
    result = cli("core", "--c0", 3, *flags)
    assert result.code and cause in result.err
