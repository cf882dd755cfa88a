"""The reading flags, the notice and the errors, as a user of the command line meets them."""

import hashlib
import io

import pytest

from tests.formats.networks import saved


@pytest.fixture
def analyze(cli, tmp_path):
    def run(text, *flags):
        return cli("analyze", saved(tmp_path, text), "--json", "--no-predict", *flags)

    return run


def size(result):
    return result.json()["vertices"], result.json()["edges"]


def test_the_notice_goes_to_stderr(analyze):
    result = analyze("a b\na b\nb b\n")
    assert size(result) == (2, 2)
    for fact in ["network.txt: edge list", "does not say", "1 repeated edge", "1 self-loop kept"]:
        assert fact in result.err


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("a b\nb a\n", "--undirected", (2, 1)),
        ("a b\nb b\n", "--drop-self-loops --vertices 5", (5, 1)),
        ("x:y:z\n1:a:b\n", "--delimiter : --source y --target 3", (2, 1)),
        ("x y\na b\n", "--header", (2, 1)),
        ("a b\n#c a\n", "--no-comments", (3, 2)),
        ("0 1\n0 0\n", "--format matrix --orientation columns", (2, 1)),
        ("from to w\na b 1\nb c 5\nc d 9\n", "--where w>2 --where w<7", (4, 1)),
        ("from to w\na b 1\nb c 5\n", "--where w>2 --both-ways w=5 --drop-isolated", (2, 2)),
        ("a b\nB a\n", "--merge-case", (2, 2)),
        ("1 1\n1 2\n2 2\n", "--two-mode", (4, 3)),
    ],
)
def test_flags(analyze, text, flags, expected):
    assert size(analyze(text, *flags.split())) == expected


def test_a_config_chooses_edges_as_the_flags_do(cli, tmp_path):
    file = saved(tmp_path, "from,to,w\n" + "".join(f"{k % 7},{k % 11},{k}\n" for k in range(60)))
    config = tmp_path / "job.toml"
    config.write_text(
        'kind = "core"\n[ensemble]\nnetwork = "network.txt"\n'
        '[ensemble.reading]\nwhere = "w < 40"\nboth_ways = ["w < 9"]\nmerge_case = true\n'
    )
    flags = ["--where", "w < 40", "--both-ways", "w < 9", "--merge-case"]
    by_config = cli("run", config, "--out", tmp_path / "out")
    by_flags = cli("core", "--network", file, *flags)
    for result in (by_config, by_flags):
        assert result.code == 0, result.err
        assert "40 of 60 rows kept" in " ".join(result.err.split())
        assert "9 of 60 rows both ways" in " ".join(result.err.split())


def test_degrees_have_no_rows_to_choose(cli, tmp_path):
    result = cli("core", "--degrees", saved(tmp_path, "1\n2\n3\n"), "--where", "k > 1")
    assert (result.code, "applies to a network" in result.err) == (2, True)


def test_stdin(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"a b\n")))
    result = cli("analyze", "-", "--json", "--no-predict")
    assert (size(result), result.err.startswith("stdin: ")) == ((2, 1), True)


def test_bad_input_gives_one_message_and_no_output(analyze, tmp_path):
    result = analyze("1 2\n3\n", "--out", tmp_path / "out")
    assert (result.code, result.out, (tmp_path / "out").exists()) == (2, "", False)
    assert result.err.count("\n") == 1
    assert "network.txt, line 2: '3', split by spaces, has no target" in result.err


def test_no_saved_file_names_the_folder_of_an_input(cli, tmp_path):
    folders = [tmp_path / "hidden-folder" / x for x in "ab"]
    for folder in folders:
        folder.mkdir(parents=True)
    web, twin = (saved(folder, "a b\nb c\n") for folder in folders)
    vertices = saved(folders[0], "a\nb\nc\n", "all.txt")
    groups = saved(folders[0], "a x\nb x\nc y\n", "groups.txt")
    common = ["--no-predict", "--vertices", vertices, "--out", tmp_path / "out"]
    cli("analyze", web, "--groups", groups, "--save", "json,csv,graphml,svg", *common)
    cli("analyze", web, twin, saved(folders[0], "a\n", "broken.txt"), "--save", "csv", *common)
    texts = {file.name: file.read_text() for file in (tmp_path / "out").iterdir()}
    (graph,) = (text for name, text in texts.items() if name.endswith(".graphml"))
    assert any("broken.txt" in text for name, text in texts.items() if name.endswith(".csv"))
    assert [name for name, text in texts.items() if "hidden-folder" in text] == []
    assert hashlib.sha256(web.read_bytes()).hexdigest() in graph
