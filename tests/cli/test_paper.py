from functools import partial

import pandas as pd
import pytest

from jaxcore.cli.commands.paper import FIGURES, configs_folder
from jaxcore.cli.commands.paper import paper as paper_command
from jaxcore.cli.second_process import running_beside


def paper(cli, folder, names):
    result = cli("paper", "--quick", "--only", names, "--out", folder)
    assert result.code == 0, result.err
    assert "warning" not in result.err
    for name in names.split(","):
        for suffix in ("png", "pdf", "svg", "csv", "json"):
            assert (folder / f"{name}.{suffix}").stat().st_size


def test_every_figure_has_its_config():
    assert {path.stem for path in configs_folder().glob("*.toml")} >= set(FIGURES)


def test_the_drawings_come_from_the_algorithm(cli, tmp_path):
    paper(cli, tmp_path, "fig4,fig5")
    leaves = pd.read_csv(tmp_path / "fig4.csv")
    assert leaves.groupby("panel")["removed_from_m"].min().tolist() == [0, 1, 2, 3] * 2
    step = pd.read_csv(tmp_path / "fig5.csv").query("panel == 'a' and fate != 'kept'")
    assert step[["source", "target", "fate"]].values.tolist() == [
        ["leaf", "j", "matched"],
        ["a", "j", "removed"],
        ["b", "j", "removed"],
    ]


@pytest.mark.slow
def test_the_undirected_figures(cli, tmp_path):
    paper(cli, tmp_path, "fig1,fig3")
    ends = pd.read_csv(tmp_path / "fig1.csv").groupby("c0").last()
    assert ends["leaves"].values == pytest.approx(0, abs=1e-5)
    assert (ends["mean_degree"] > 1).tolist() == [False, False, True]
    fig3 = pd.read_csv(tmp_path / "fig3.csv")
    assert fig3["size"].values == pytest.approx(fig3["size_closed_form"].values, abs=1e-7)


@pytest.mark.slow
def test_fig7_sets_the_printed_equation_beside_the_corrected_one(cli, tmp_path):
    paper(cli, tmp_path, "fig7")
    exact, published, sampled = (
        pd.read_csv(tmp_path / f"fig7{part}.csv").query("m == '1' and c0 < 2.15")
        for part in ("", "-published", "-simulation")
    )
    assert set(exact["method"]) == {"rate"}
    assert exact["size"].max() == 0
    assert published["size"].max() > 0.4 > 0.1 > sampled["size"].max()
    assert (tmp_path / "fig7.nc").exists()


@pytest.mark.slow
def test_the_boundaries_fall_with_gamma_and_rise_with_m(cli, tmp_path):
    paper(cli, tmp_path, "boundaries")
    table = pd.read_csv(tmp_path / "boundaries.csv").pivot(index="gamma", columns="m")["threshold"]
    assert table.index.min() == 2.2
    assert (table.diff().iloc[1:] < 0).all(axis=None)
    assert (table.diff(axis=1).iloc[:, 1:] > -1e-7).all(axis=None)


@pytest.mark.slow
def test_figures_that_are_drawn_in_a_second_process(cli, tmp_path):
    (tmp_path / "convergence.csv").write_text("mine")
    refused = cli("paper", "--quick", "--only", "fig4,convergence", "--out", tmp_path)
    assert (refused.code, [path.name for path in tmp_path.iterdir()]) == (2, ["convergence.csv"])
    (tmp_path / "convergence.csv").unlink()
    paper(cli, tmp_path, "fig4,convergence")


def test_a_second_process_reports_its_errors_and_ends_with_the_first(tmp_path, capsys):
    with running_beside(partial(paper_command, tmp_path, "fig9"), "drawing") as finish:
        assert finish() == 2
    assert "there is no figure 'fig9'" in capsys.readouterr().err
    with running_beside(partial(paper_command, tmp_path, "fig6"), "drawing"):
        pass
    assert not (tmp_path / "fig6.csv").exists()


# The other figures compile many solvers, so their kinds of job are tried on one that is at hand.
ER = "ensemble = {{ c0 = {} }}\n"


def run(cli, folder, text):
    (folder / "job.toml").write_text(text)
    result = cli("run", folder / "job.toml", "--out", folder)
    assert result.code == 0, result.err
    return pd.read_csv(folder / "job.csv"), (folder / "job.svg").read_text()


@pytest.mark.slow
def test_a_comparison_shows_what_a_cutoff_costs(cli, tmp_path):
    table, figure = run(
        cli,
        tmp_path,
        'kind = "comparison"\npanels = ["mean_degree", "edges_difference"]\n'
        f'[[curves]]\nlabel = "costs $5 or $6"\n{ER.format([2, 3, 14])}'
        'solver.method = "fixed_point"\npublished.q_max = 20\n'
        "simulation = { at = 14, n_vertices = 20_000, samples = 2 }\n",
    )
    assert table["size"][1] == pytest.approx(0.5277, abs=1e-4)
    assert "costs $5 or $6" in figure
    cut, sampled = (
        pd.read_csv(tmp_path / f"job-{part}.csv").iloc[-1] for part in ("published", "simulation")
    )
    assert abs(sampled["edges"] - sampled["edges_exact"]) < 0.05
    assert abs(cut["edges"] - cut["edges_exact"]) > 0.05


@pytest.mark.slow
def test_convergence_measures_the_error_that_the_solver_reports(cli, tmp_path):
    text = f'kind = "convergence"\nq_max = [20]\n[[curves]]\nlabel = "ER"\n{ER.format(9)}'
    [row] = run(cli, tmp_path, text)[0].itertuples()
    assert 1e-4 < row.edges_error <= row.cutoff_error < 2 * row.edges_error


@pytest.mark.slow
def test_a_table_of_thresholds(cli, tmp_path):
    text = 'kind = "threshold_table"\nm = [1, "main"]\n[[rows]]\nlabel = "ER"\n'
    table, figure = run(cli, tmp_path, text + 'solver.method = "fixed_point"\n')
    assert table["discontinuous"].tolist() == [True, False]
    assert "2.2293167" in figure
    assert "2.7182818" in figure


def test_an_unknown_figure(cli, tmp_path):
    result = cli("paper", "--only", "figure7", "--out", tmp_path)
    assert (result.code, "Did you mean 'fig7'?" in result.err) == (2, True)
