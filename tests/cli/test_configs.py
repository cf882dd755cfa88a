import pytest

from jaxcore.cli.commands.paper import configs_folder
from jaxcore.cli.config.load import job_from_file

CONFIG = """\
# é
version = 1
kind = "sweep"
m = [
  0,
  "main",
]

[ensemble]
law = "poisson"
c0 = [1.5, "2:3:3"]

[solver]
method = "fixed_point"
"""


@pytest.fixture
def run(cli, tmp_path):
    def run(text, *flags, encoding="utf-8"):
        (tmp_path / "job.toml").write_bytes(text.encode(encoding))
        return cli("run", tmp_path / "job.toml", *flags)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_config_means_the_same_as_its_flags(cli, run, encoding):
    flags = cli("sweep", "--c0", "1.5,2,2.5,3", "-m", "0,main", "--method", "fixed-point")
    assert run(CONFIG.replace("\n", "\r\n"), encoding=encoding).out == flags.out
    assert "0.42812612" in flags.out


def test_names_may_be_in_any_case(run):
    shouted = CONFIG.replace('"sweep"', '"Sweep"').replace("poisson", "POISSON")
    assert run(shouted).out == run(CONFIG).out != ""


@pytest.mark.slow
def test_a_path_is_relative_to_the_config(run, tmp_path):
    (tmp_path / "edges.csv").write_text("to,from\na,b\nb,c\nc,a\n")
    ensemble = 'network = "edges.csv"\nreading = { source = "from", target = 1, vertices = 6 }'
    text = f'kind = "core"\nm = 0\nsolver.method = "fixed_point"\n[ensemble]\n{ensemble}\n'
    assert run(text, "--json").json()["results"][0]["size"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("keys", "command"),
    [
        ('kind = "analyze"\nfile = "a.txt"\nnull = 3', "analyze a.txt --null 3"),
        ('kind = "attack"\nfile = "a.txt"\nof = "edges"', "attack a.txt --of edges"),
        ('kind = "analyze_several"\nfiles = ["a.txt", "b.txt"]', "analyze a.txt b.txt"),
    ],
)
def test_a_study_of_networks_can_be_a_config(cli, run, tmp_path, monkeypatch, keys, command):
    (tmp_path / "a.txt").write_text("a b\nb c\nc a\nc d\n")
    (tmp_path / "b.txt").write_text("a b\na c\n")
    from_config = run(f"{keys}\npredict = false\nreading.directed = false\n", "--json").json()
    monkeypatch.chdir(tmp_path)
    assert from_config == cli(*command.split(), "--no-predict", "--undirected", "--json").json()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("law", "lwa", "line 10: ensemble.lwa: there is no such key here. Did you mean 'law'?"),
        ("[solver]", "[solve]", "line 13: solve: there is no such key here. Did you mean 'solver'"),
        ('"sweep"', '"swep"', "line 3: kind: it cannot be 'swep'. Did you mean 'sweep'?"),
        ('kind = "sweep"', "", "the key 'kind' is missing"),
        ("version = 1", "version = 2", "line 2: version: jaxcore"),
        ("  0,", "  -1,", "line 4: m: m must be a whole number"),
        ("1.5", "-1.5", "line 11: ensemble.c0: the mean degree must be"),
        ("1.5", "true", "line 11: ensemble.c0: True is not a finite number"),
        ('"poisson"', '"static"', "line 9: ensemble: the static law needs 'gamma'"),
        ('"poisson"', "poisson", "line 10: this is not valid TOML: Invalid value. Names and"),
        ('"poisson"', "\u201cpoisson\u201d", "line 10: this is not valid TOML: Invalid value. Use"),
        ('law = "poisson"', "directed = 2", "line 10: ensemble.directed: it must be a valid bool"),
        ("[solver]", "[solver]\ntolerance = 5", "line 14: solver.tolerance: tolerance must be"),
        ("[solver]", "[simulation]\n[solver]", "line 13: simulation: 'at' is missing"),
        ("[solver]", "m = 1\n[solver]", "line 13: ensemble.m: it belongs at the top"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(run, old, new, message):
    result = run(CONFIG.replace(old, new))
    assert (result.code, result.out) == (2, "")
    assert "job.toml" in result.err
    assert message in result.err


def test_a_fault_in_a_later_table_of_a_list_has_its_own_line(run):
    curve = '[[curves]]\nlabel = "a"\nensemble = {{ c0 = [1, {}] }}\n'
    result = run('kind = "comparison"\n' + curve.format(2) + curve.format(-2))
    assert "line 7: curves.ensemble.c0: the mean degree" in result.err


@pytest.mark.parametrize(
    "path", sorted(configs_folder().glob("*.toml")), ids=lambda path: path.name
)
def test_every_shipped_config_is_valid(path):
    assert job_from_file(path).job.title
