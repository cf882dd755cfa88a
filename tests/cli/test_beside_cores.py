import pytest

import jaxcore as jc

EXACT = ("--method", "fixed_point")


@pytest.mark.slow
def test_an_attack_is_a_parameter(cli):
    rows = cli("sweep", "--c0", 4, "--attack", "0.05,0.2", "-m", 1, *EXACT, "--json").json()
    sizes = [row["size"] for row in rows["results"]]
    assert sizes == pytest.approx([0.929919896, 0.66452791], abs=1e-8)


def test_robustness_says_why_there_is_no_critical_fraction(cli):
    run = cli("robustness", "--c0", 2, "-m", "0,1,main", "--kept", 1)
    assert run.code == 0 and "For m = 1, main these degrees predict no core" in run.err
    assert "predict no core" not in cli("robustness", "--c0", 2, "-m", 0, "--kept", 1).err


@pytest.mark.slow
def test_fluctuations_and_drivers_beside_a_core(cli):
    flags = ("--fluctuations", "1e4", "--fixed", "degrees", "--drivers", *EXACT, "--json")
    [row] = cli("core", "--c0", 3.5, *flags).json()["results"]
    assert 1e4 * row["size_sd"] ** 2 == pytest.approx(0.436, rel=0.01) and row["gaussian"]
    assert [row["never_driver_1"], row["never_driver_2"]] == pytest.approx([0.17999106, 0.9433028])
    assert row["matching_fraction"] == pytest.approx(1 - row["driver_fraction"])

    near = cli("core", "--c0", 2.72, *flags)
    assert near.json()["results"][0]["size_sd"] is None and "near a threshold" in near.err


@pytest.mark.slow
def test_a_config_draws_bands_and_classes(cli, tmp_path):
    config = tmp_path / "er.toml"
    config.write_text(
        'kind = "sweep"\nm = 1\ndrivers = true\nfluctuations = 1e4\n'
        'panels = ["size", "never_driver"]\n[ensemble]\nc0 = [3, 3.5]\n'
        '[solver]\nmethod = "fixed_point"\n[simulation]\nat = 3\nn_vertices = 300\nsamples = 2\n'
    )
    assert cli("run", config, "--out", tmp_path).code == 0
    saved = jc.open_dataset(tmp_path / "er.nc")
    assert saved["size_sd"].attrs == {"n_vertices": 1e4, "fixed": "edges"}
    assert "never_driver_samples" in jc.open_dataset(tmp_path / "er-simulation.nc")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("core --c0 3 --attack 2", "must be from 0 to 1"),
        ("core --c0 3 --fixed degrees", "no effect without --fluctuations"),
        ("sweep --c0 3,4 --fluctuations 100 --fixed all", "cannot be 'all'"),
        ("robustness --c0 3 --attack 0.1", "set by --damage"),
    ],
)
def test_bad_flags(cli, arguments, message):
    run = cli(*arguments.split())
    assert run.code != 0 and message in " ".join(run.err.split())
