import hashlib
import json
import subprocess
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

import jaxcore as jc

# Two vertices that point to each other and themselves are a main core; a path leads away.
ROWS = ["=1+1,=1+1", "=1+1,<b>&", "<b>&,=1+1", "<b>&,<b>&", "007,NA", "NA,end", "007,NA"]


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "web.csv"
    path.write_text("source,target,weight\n" + "".join(f"{r},0{k}\n" for k, r in enumerate(ROWS)))
    return path


def expected_rows(shared):
    for folder in ("networks", "inputs"):
        for name, row in json.loads((shared / folder / "expected.json").read_text()).items():
            yield shared / folder / name, row


def test_json(cli, file):
    report = cli("analyze", file, "--json", "--no-predict", "-m", "0,main").json()
    provenance = report.pop("provenance")
    assert provenance["jaxcore"] == jc.__version__
    assert provenance["inputs"] == {"file": hashlib.sha256(file.read_bytes()).hexdigest()}
    assert (provenance["job"]["file"], provenance["job"]["m"]) == (file.name, ["0", "main"])
    notes = list(jc.read_network(file).notes)
    assert provenance["understood"] == [{"file": file.name, "notes": notes}]
    assert report == {
        "vertices": 5,
        "edges": 6,
        "directed": True,
        "self_loops": 2,
        "repeats": 1,
        "isolated": 0,
        "matching": 4,
        "vertex_cover": None,
        "cores": [{"m": m, "vertices": 2, "edges": 4} for m in (0, None)],
        "core_details": [
            {"m": m, "steps": 2, "components": 1, "largest_component": 2} for m in (0, None)
        ],
        "main_core_from": 0,
        "predicted": None,
        "predicted_driver_fraction": None,
        "predicted_vertex_classes": None,
        "drivers": 1,
        "driver_fraction": 0.2,
        "actuated": 2,
        "vertex_classes": {"always": 1, "sometimes": 0, "never": 4},
        "edge_classes": {"critical": 2, "ordinary": 4, "redundant": 0},
        "profile": {"sources": 1, "excess_sinks": 0, "rest": 0},
        "driver_labels": ["007"],
        "actuated_labels": ["007", "=1+1"],
    }


def test_an_undirected_network_has_one_core_and_a_cover(cli, tmp_path):
    (tmp_path / "g.txt").write_text("a b\nb c\nc a\nx y\n")
    run = cli("analyze", tmp_path / "g.txt", "--undirected", "--no-predict", "--json", "-m", 2)
    report = run.json()
    assert report["cores"] == [{"m": None, "vertices": 3, "edges": 3}]
    assert (report["matching"], report["vertex_cover"]) == (2, {"size": 3, "lower_bound": 3})
    assert "-m is not used" in run.err
    assert "3 (a minimum)" in cli("analyze", tmp_path / "g.txt", "--undirected", "--no-predict").out


def test_every_output_keeps_labels_and_columns(cli, file, tmp_path):
    out = tmp_path / "new" / "out"
    run = cli("analyze", file, "--no-predict", "--json", "--out", out)
    assert run.code == 0
    assert "would take for a formula" in run.err
    assert len(list(out.glob("[!.]*"))) == 8
    assert json.loads((out / "web-summary.json").read_text()) == run.json()
    assert (out / "web-cores.png").read_bytes().startswith(b"\x89PNG")
    depths = {"=1+1": "main", "<b>&": "main", "007": "-1", "NA": "-1", "end": "-1"}

    vertices, edges = (
        pd.read_csv(out / f"web-{name}.csv", dtype=str, keep_default_na=False)
        for name in ("vertices", "edges")
    )
    assert dict(zip(vertices["label"], vertices["depth"], strict=True)) == depths
    assert (edges["source"] + "," + edges["target"]).tolist() == ROWS
    assert edges["weight"].tolist() == [f"0{k}" for k in range(7)]
    assert edges["repeat"].tolist() == ["False"] * 6 + ["True"]

    book = openpyxl.load_workbook(out / "web-tables.xlsx")
    assert {row[0]: str(row[1]) for row in list(book["vertices"].values)[1:]} == depths
    assert {cell.data_type for cell in book["edges"]["A"]} == {"s"}

    graph = nx.read_graphml(out / "web-annotated.graphml")
    assert {data["label"]: data["depth"] for data in graph.nodes.values()} == depths
    assert (graph.number_of_edges(), graph.nodes["_b__"]["depth_number"]) == (6, 0)
    assert graph.edges["007", "NA"] == {
        "depth": "-1",
        "depth_number": -1,
        "edge_class": "critical",
        "control_edge": True,
        "weight": "04",
    }
    again = cli("analyze", out / "web-annotated.graphml", "--no-predict", "--json").json()
    assert again == run.json() | {"repeats": 0, "provenance": again["provenance"]}

    recorded = [
        book.properties.description,
        graph.graph["provenance"],
        ElementTree.parse(out / "web-cores.svg").findtext(".//{*}description"),
    ]
    with Image.open(out / "web-cores.png") as image:
        recorded.append(image.info["Description"])
    assert list(map(json.loads, recorded)) == [run.json()["provenance"]] * 4
    assert (
        hashlib.sha256(file.read_bytes()).hexdigest().encode()
        in (out / "web-cores.pdf").read_bytes()
    )

    # The input is known by its content, however its path is spelt.
    assert cli("analyze", out / ".." / ".." / file.name, "--no-predict", "--out", out).code == 0


def test_a_network_without_edges_is_written_too(cli, tmp_path):
    (tmp_path / "bare.net").write_text("*Vertices 2\n*Arcs\n")
    run = cli("analyze", tmp_path / "bare.net", "--no-predict", "--out", tmp_path)
    assert run.code == 0
    assert list(nx.read_graphml(tmp_path / "bare-annotated.graphml")) == ["1", "2"]


def test_files_are_not_replaced_unasked(cli, file, tmp_path):
    listed = tmp_path / "web-vertices.csv"
    listed.write_text("mine")
    arguments = ["analyze", file, "--no-predict", "--out", tmp_path, "--save", "csv"]
    assert "Give --overwrite" in cli(*arguments).err
    assert "replace the input" in cli(*arguments, "--overwrite", "--vertices", listed).err
    assert (listed.read_text(), len(list(tmp_path.iterdir()))) == ("mine", 2)
    assert cli(*arguments, "--overwrite").code == 0
    assert listed.read_text().startswith("label,depth")
    visible = {path.name for path in tmp_path.glob("[!.]*")}
    assert visible == {"web.csv", "web-vertices.csv", "web-edges.csv", "web-provenance.json"}
    beside = json.loads((tmp_path / "web-provenance.json").read_text())
    assert beside["provenance"]["understood"][0]["file"] == file.name


def test_the_same_run_may_be_repeated(cli, file, tmp_path):
    arguments = ["analyze", file, "--no-predict", "--out", tmp_path, "--save", "json,csv"]
    assert [cli(*arguments, *more).code for more in ([], [], ["--undirected"])] == [0, 0, 2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-m", "1.5"], "whole number"),
        (["--save", "csv"], "give --out"),
        (["--out", "out", "--save", "xls"], "Did you mean 'xlsx'"),
        (["--out", "web.csv/out"], "needs a folder"),
        (["--out", "out", "--source", "nothing"], "nothing"),
    ],
)
def test_bad_input_leaves_nothing(cli, file, monkeypatch, flags, message):
    monkeypatch.chdir(file.parent)
    run = cli("analyze", file, *flags)
    assert (run.code, run.out) == (2, "")
    assert message in run.err
    assert list(file.parent.iterdir()) == [file]


def test_without_the_prediction_jax_is_never_loaded(file):
    arguments = ["analyze", str(file), "--no-predict", "--out", str(file.parent)]
    script = (
        "import sys; from jaxcore.cli.app import main\n"
        f"try: main({arguments})\n"
        "except SystemExit as end: sys.exit(end.code or 'jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
def test_a_random_network_is_as_predicted(cli, tmp_path, direction):
    n, path = 100_000, tmp_path / "random.txt"
    edges = np.random.default_rng(0).integers(n, size=(int(3.3 * n), 2))
    np.savetxt(path, edges if direction == "--directed" else edges[: 2 * n], fmt="%d")
    report = cli("analyze", path, direction, "--json").json()
    n = report["vertices"]
    for core, details, predicted in zip(
        report["cores"], report["core_details"], report["predicted"], strict=True
    ):
        assert predicted["size"] == pytest.approx(core["vertices"] / n, abs=0.02)
        assert predicted["edges"] == pytest.approx(core["edges"] / n, abs=0.05)
        assert predicted["stop_time"] == pytest.approx(details["steps"] / n, abs=0.02)
    assert report["predicted_driver_fraction"] == pytest.approx(report["driver_fraction"], abs=2e-3)
    measured = {name: count / n for name, count in report["vertex_classes"].items()}
    modes = report["predicted_vertex_classes"]
    assert len(modes) == (2 if direction == "--directed" else 1)
    assert sum(mode == pytest.approx(measured, abs=0.02) for mode in modes) == 1


@pytest.mark.slow
def test_the_predicted_classes_stand_under_the_measured_ones(cli, tmp_path):
    # Every network with these degrees is 1,000 stars: each leaves one of its two leaves unmatched.
    (tmp_path / "stars.txt").write_text("".join(f"h{k // 2} v{k}\n" for k in range(2000)))
    lines = [" ".join(x.split()) for x in cli("analyze", tmp_path / "stars.txt").out.splitlines()]
    counts = "always 1,000, sometimes 2,000, never 0"
    at = lines.index(f"vertex is a driver {counts}")
    assert lines[at + 1] == f"predicted {counts}" and lines[at + 2].startswith("edge is")
    assert "predicted" not in cli("analyze", tmp_path / "stars.txt", "--no-predict").out


@pytest.mark.slow
def test_the_summary_gives_both_modes(cli, tmp_path):
    edges = np.random.default_rng(0).integers(5000, size=(9000, 2))
    # Both ways, so that the laws are equal and neither mode is the better one.
    np.savetxt(tmp_path / "g.txt", np.vstack([edges, edges[:, ::-1]]), fmt="%d")
    lines = cli("analyze", tmp_path / "g.txt", "--directed", "--removal-classes").out.splitlines()
    assert sum(line.startswith(("  predicted  ", "  or, by chance")) for line in lines) == 2
    assert len(lines) <= 24


def test_the_summary_fits_a_screen(cli, file):
    lines = cli("analyze", file).out.splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    assert (lines[1].startswith("one edge: "), lines[2].startswith("not used: weight")) == (
        True,
        True,
    )
    assert lines[4].split()[:4] == ["core", "vertices", "size", "predicted"]
    assert lines[9].split()[:3] == ["main", "2", "0.4000"]


def fail(*_, **__):
    raise jc.ConvergenceError("too slow")


def test_a_failed_prediction_keeps_the_measurements(cli, file, monkeypatch):
    monkeypatch.setattr(sys.modules[jc.core.__module__], "core", fail)
    run = cli("analyze", file, "--out", file.parent, "--save", "json,png")
    assert (run.code, run.out.count("failed")) == (0, 10)
    assert "no prediction for m = main: too slow" in run.err
    report = json.loads((file.parent / "web-summary.json").read_text())
    assert (report["predicted"][0]["size"], report["matching"]) == (None, 4)


def test_failed_classes_keep_the_other_predictions(cli, file, monkeypatch):
    monkeypatch.setattr(sys.modules[jc.driver_classes.__module__], "driver_classes", fail)
    run = cli("analyze", file, "--out", file.parent, "--save", "json")
    assert (run.code, run.out.count("failed")) == (0, 1)
    assert run.err.count("no prediction for the driver classes") == 1
    report = json.loads((file.parent / "web-summary.json").read_text())
    assert report["predicted_vertex_classes"] is None and report["predicted_driver_fraction"] > 0


def test_real_and_awkward_files_give_the_known_counts(cli, shared):
    for path, row in expected_rows(shared):
        report = cli("analyze", path, "--directed", "--json", "--no-predict").json()
        keys = row.keys() - {"point", "predicted"}
        assert {key: report[key] for key in keys} == {key: row[key] for key in keys}, path.name


@pytest.mark.slow
def test_real_files_give_the_known_predictions(cli, shared):
    for path, row in expected_rows(shared):
        if "predicted" in row:
            report = cli("analyze", path, "--directed", "--json").json()
            for found, known in zip(report["predicted"], row["predicted"], strict=True):
                assert {key: found[key] for key in known} == pytest.approx(known, abs=1e-6), path
