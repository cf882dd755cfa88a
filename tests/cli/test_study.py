"""`jaxcore attack`, and what `jaxcore analyze` adds for a study."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import jaxcore as jc
from jaxcore.formats.lists.order_file import read_order

WEB = 'from,to\nNew York,=1+1\n=1+1,007\n007,New York\n007,"a,b"\n"a,b",label\n'
QUICK = ("--no-predict", "--save", "csv")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("web.csv").write_text(WEB)
    Path("$x$.txt").write_text("a b\na c\nc d\n")


def test_an_attack_prints_and_saves_what_python_gives(cli):
    run = cli("attack", "web.csv", "--order", "random", "--seed", 4, "--json", "--out", "o")
    curve = jc.attack(jc.read_network("web.csv"), "random", seed=4, predict=True)
    measured = curve.drop_dims("predicted_at").to_dataframe().reset_index()
    assert run.json()["results"] == measured.to_dict("records")
    predicted = [row["predicted_drivers"] for row in run.json()["predicted"]]
    assert predicted == curve["predicted_drivers"].values.tolist()
    stem = "o/web-attack-vertices-random"
    saved = pd.read_csv(f"{stem}.csv", dtype={"vertex": str}, keep_default_na=False)
    assert saved.to_dict("records") == run.json()["results"]
    labels = openpyxl.load_workbook(f"{stem}.xlsx")["measured"]["F"][2:]
    assert [(x.value, x.data_type) for x in labels] == [(x, "s") for x in saved["vertex"][1:]]
    assert len(list(Path("o").iterdir())) == 7

    again = cli("attack", "web.csv", "--order-file", f"{stem}.csv", "--json")
    assert again.json()["results"] == run.json()["results"]
    assert "There is no prediction" in again.err


def test_repeats_give_every_run_and_their_mean(cli):
    command = ("attack", "web.csv", "--order", "random", "--repeats", 5, "--no-predict")
    run = cli(*command, "--json", "--out", "o", "--save", "csv,svg", "--drop-self-loops")
    runs, mean = (pd.read_csv(f"o/web-attack-vertices-random{x}.csv") for x in ("", "-mean"))
    curve = jc.attack(jc.read_network("web.csv"), "random", repeats=5)
    assert runs["drivers"].tolist() == curve["drivers"].values.ravel().tolist()
    fractions = (runs["drivers"] / runs["vertices"]).groupby(runs["removed"])
    for column, expected in (("", fractions.mean()), ("_sd", fractions.std())):
        assert mean[f"driver_fraction{column}"].values == pytest.approx(expected, nan_ok=True)
    assert run.json()["mean"][-1]["driver_fraction"] is None
    drawn = Path("o/web-attack-vertices-random.svg").read_text()
    assert ">web: at random<" in drawn
    assert "self-loops dropped" in drawn
    assert "means of 5 runs" in cli(*command).out
    assert "--repeats is for" in cli("attack", "web.csv", "--order-file", "x", "--repeats", 2).err


def test_the_null_model_is_saved_whole(cli):
    Path("kinds.csv").write_text('name,group\nNew York,a\n=1+1,a\n007,a\n"a,b",b\nlabel,b\n')
    flags = ("--no-predict", "--null", 9, "--keep", "edges", "--groups", "kinds.csv")
    flags += ("--merge-case", "--json")
    run = cli("analyze", "web.csv", *flags, "--keep-groups", "--out", "o", "--save", "csv,xlsx,svg")
    assert run.code == 0, run.err
    model = jc.null_model(jc.read_network("web.csv"), 9, "edges", groups=list("aaabb"))
    for name, table in (("model", model.table()), ("copies", model.copy_table())):
        sheet = pd.read_excel("o/web-tables.xlsx", f"null {name}", index_col=0, engine="openpyxl")
        for saved in (pd.read_csv(f"o/web-null-{name}.csv", index_col=0), sheet):
            pd.testing.assert_frame_equal(saved, table, check_dtype=False)
    assert run.json()["null_model"]["values"] == model.copy_table().to_dict("list")
    for figure in ("cores", "null-model"):
        assert "letter case ignored" in Path(f"o/web-{figure}.svg").read_text()
    assert run.json()["null_model"]["n_groups"] == 2
    assert cli("analyze", "web.csv", *flags).json()["null_model"]["n_groups"] is None
    assert "give --groups too" in cli("analyze", "web.csv", "--null", 3, "--keep-groups").err


@pytest.mark.parametrize(
    ("others", "record"), [([], ".looped-analysis.json"), (["web.csv"], "comparison.json")]
)
def test_files_from_copies_without_the_self_loops_are_not_mixed_with_new_ones(cli, others, record):
    Path("looped.txt").write_text("a a\na b\nb c\nc d\n")
    keep = "degrees,edges,correlations,reciprocity" if others else "reciprocity"
    command = ("analyze", "looped.txt", *others, "--no-predict", "--null", 3, "--keep", keep)
    command += ("--out", "o", "--save")
    assert [cli(*command, kinds).code for kinds in ("svg,json", "csv")] == [0, 0]
    earlier = json.loads(Path("o", record).read_text())
    del earlier["copies_keep_self_loops"]
    Path("o", record).write_text(json.dumps(earlier))
    assert "copies lacked the network's self-loops" in cli(*command, "csv").err
    assert cli(*command, "csv", "--overwrite").code == 0
    assert not list(Path("o").glob("*.svg"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    ["robustness --kept 0.5,1 --samples 2", "sweep --keep-edges 0.5,1 --method fixed_point"],
)
def test_the_figure_of_any_job_says_what_was_filtered(cli, command):
    Path("w.csv").write_text("from,to,n\na,b,3\nb,c,3\nc,a,1\na,c,4\nc,c,3\n")
    run = cli(*command.split(), "--network", "w.csv", "--where", "n=3", "--out", "o")
    assert run.code == 0, run.err
    [figure] = Path("o").glob("*.svg")
    assert ">w: only edges with n=3<" in figure.read_text()
    assert ("no self-loops" in figure.read_text()) == command.startswith("robustness")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["analyze", "analyze web.csv --null 2", "attack"])
def test_a_prediction_says_that_it_lacks_the_self_loops(cli, command):
    Path("looped.txt").write_text("a a\na b\nb c\nc c\n")
    for folder, flags in (("kept", []), ("dropped", ["--drop-self-loops"])):
        run = cli(*command.split(), "looped.txt", *flags, "--out", folder, "--save", "svg")
        [figure] = Path(folder).glob("*.svg")
        assert (
            ("no self-loops" in run.out) == ("no self-loops" in figure.read_text()) == (not flags)
        )


def test_an_attack_replaces_only_its_own_files(cli):
    command = ("attack", "web.csv", *QUICK, "--out", "o")
    assert [cli(*command, *more).code for more in ([], [], ["--of", "edges"])] == [0, 0, 0]
    assert "other parameters" in cli(*command, "--seed", 1).err
    Path("o/web-attack-vertices-given.csv").write_text("007\n")
    run = cli(*command, "--order-file", "o/web-attack-vertices-given.csv", "--overwrite")
    assert "would replace the input" in run.err


@pytest.mark.parametrize(
    ("of", "text", "removed"),
    [
        ("vertices", "New York\na,b\n", ["New York", "a,b"]),
        ("vertices", '# mine\nVertex\n"a,b"\n\n007\r\n', ["a,b", "007"]),
        ("vertices", "label\n007\n", ["label", "007"]),
        ("vertices", "rank;name\n1;007\n2;New York\n", ["007", "New York"]),
        ("vertices", "My hubs,\n,\nrank,name\n1,007\n2,New York\n", ["007", "New York"]),
        ("edges", "New York\t=1+1\n007\ta,b\n", ["=1+1", "a,b"]),
        ("edges", "weight,to,from\n3,007,=1+1\n", ["007"]),
    ],
)
def test_a_file_gives_the_order(cli, of, text, removed):
    Path("order.txt").write_text(text)
    rows = cli("attack", "web.csv", "--of", of, "--order-file", "order.txt", "--json").json()
    assert [row.get("vertex", row.get("target")) for row in rows["results"][1:]] == removed


@pytest.mark.parametrize(("header", "rest"), [("", ""), ("label,rank\n", ",1")])
def test_an_order_may_be_longer_than_the_longest_line(monkeypatch, header, rest):
    monkeypatch.setattr("jaxcore.limits.MAX_LINE_BYTES", 2**20)
    labels = [f"{k:0200}" for k in range(15_000)]
    Path("order.txt").write_text(header + "".join(f"{label}{rest}\n" for label in labels))
    assert read_order("order.txt", 1, set(labels)).rows == [(label,) for label in labels]


def test_an_accent_is_found_however_it_is_encoded(cli):
    Path("towns.txt").write_text("K\u00f6ln Bonn\n", "utf-8")
    Path("order.txt").write_text("Ko\u0308ln\n", "utf-8")
    run = cli("attack", "towns.txt", "--order-file", "order.txt", "--json")
    assert run.json()["results"][1]["vertex"] == "K\u00f6ln"


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("007\nnew york\n", [], "Did you mean 'New York'"),
        ("007,3\n=1+1,2\n", [], "name the column of labels"),
        ("007\n", ["--of", "edges"], "two labels to a line"),
        ("# none\n", [], "lists nothing"),
        ("007\n", ["--order", "random"], "not both"),
        ("007\n", ["--of", "edge"], "Did you mean 'edges'"),
    ],
)
def test_a_bad_attack_leaves_nothing(cli, text, flags, message):
    Path("order.txt").write_text(text)
    run = cli("attack", "web.csv", "--order-file", "order.txt", "--out", "o", *flags)
    assert (run.code, run.out, Path("o").exists()) == (2, "", False)
    assert message in run.err


def test_one_bad_file_costs_its_row_and_the_exit_status(cli):
    Path("bad.gml").write_text("graph [ node [")
    run = cli("analyze", "web.csv", "bad.gml", "$x$.txt", "--no-predict", "--out", "o")
    assert run.code == 2
    assert "the row of 'bad' is empty: bad.gml" in run.err
    assert "$x$ 4 3 0.5000" in " ".join(run.out.split())
    table = pd.read_csv("o/comparison.csv", index_col=0)
    assert table["error"].notna().to_dict() == {"web": False, "bad": True, "$x$": False}
    drawn = Path("o/comparison.svg").read_text()
    assert ">$x$<" in drawn
    assert ">0.500<" in drawn  # two drivers of four
    assert json.loads(Path("o/comparison.json").read_text())["job"]["null"] == 19


def test_several_files_as_json(cli):
    Path("other").mkdir()
    Path("other/web.csv").write_text("from,to\na,b\n")
    files = ["web.csv", str(Path("other/web.csv"))]
    command = ("analyze", *files, *QUICK, "--out", "o", "--json", "--null", 3, "--keep", "edges")
    runs = [cli(*command) for _ in range(2)]
    assert [run.code for run in runs] == [0, 0]
    table = jc.compare(
        {f"web.csv (file {at})": x for at, x in enumerate(files, 1)},
        predict=False,
        copies=3,
        keep="edges",
    )
    assert runs[0].json()["results"] == table.reset_index().to_dict("records")
    assert "given twice" in cli("analyze", "web.csv", "web.csv").err


def test_the_summary_explains_its_null_model_and_counts_the_classes_if_asked(cli):
    Path("star.txt").write_text("".join(f"hub leaf{k}\n" for k in range(30)))
    command = ("analyze", "star.txt", "--no-predict", "--null", 19, "--keep", "edges")
    out = cli(*command).out
    assert "p = 0.1 is the least that 19 copies can give, however large z is" in out
    assert "indispensable" not in out
    report = cli(*command, "--removal-classes", "--json").json()
    assert report["removal_classes"] == {"indispensable": 0, "neutral": 1, "dispensable": 30}
    assert report["null_model"]["keep"] == "edges"
    assert "give --null K" in cli("analyze", "star.txt", "--keep", "edges").err


@pytest.mark.slow
def test_a_study_without_predictions_never_loads_jax():
    script = (
        "import sys, jaxcore as jc; from jaxcore.cli.app import app\n"
        "for start in (['attack'], ['analyze', '$x$.txt']):\n"
        "    app([*start, 'web.csv', '--no-predict', '--out', 'o', '--save', 'png,csv'],"
        " standalone_mode=False)\n"
        "g = jc.read_network('web.csv'); jc.plot.network(g); jc.target_drivers(g, ['007'])\n"
        "sys.exit('jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize(
    "files", [("attack", "web.csv"), ("analyze", "web.csv"), ("analyze", "web.csv", "$x$.txt")]
)
def test_results_that_cannot_be_saved_are_printed(cli, monkeypatch, files):
    def no_room(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    printed = cli(*files, "--no-predict").out
    monkeypatch.setattr(os, "fsync", no_room)
    failed = cli(*files, *QUICK, "--out", "o")
    assert (failed.code, failed.out) == (1, printed)


@pytest.mark.parametrize(
    "keys", ['kind = "attack"\nfile = "web.csv"', 'kind = "analyze"\nfile = "web.csv"']
)
def test_the_title_of_a_config_is_drawn(cli, keys):
    Path("job.toml").write_text(f'{keys}\npredict = false\ntitle = "Rock pool"')
    assert cli("run", "job.toml", "--out", "o", "--save", "svg").code == 0
    [figure] = Path("o").glob("*.svg")
    assert "Rock pool" in figure.read_text()


@pytest.mark.parametrize(
    ("line", "cause"), [("directed = false", "the table [reading]"), ('of = "edge"', "edges")]
)
def test_a_bad_key_of_an_attack_has_its_line(cli, line, cause):
    Path("job.toml").write_text(f'kind = "attack"\nfile = "web.csv"\n{line}')
    refused = cli("run", "job.toml")
    assert refused.code == 2
    assert "line 3" in refused.err and cause in refused.err


def test_a_name_may_start_with_a_tilde(cli):
    Path("~old.csv").write_text(WEB)
    assert cli("analyze", "~old.csv", *QUICK, "--out", "~o", "--json").json()["edges"] == 5
