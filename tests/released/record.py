"""Record what a release promises. In its checkout: `python -m tests.released.record FOLDER`."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import jaxcore as jc
from manual.reference import python_reference
from tests.released import surface, work

KILLED_AT_THE_THIRD_CHUNK = """
import itertools, os
from jaxcore.cli.app import main
writes = itertools.count()
os.fsync = lambda _: next(writes) == 3 and os._exit(1)
main()
"""


def json_keys_of(command):
    arguments = [sys.executable, "-m", "jaxcore", *command.split(), "--json"]
    return sorted(surface.json_keys(json.loads(subprocess.check_output(arguments))))


def record_output(folder):
    """What commands leave in the folder of --out: two that ended, and one that was cut short."""
    with TemporaryDirectory() as inputs:
        Path(inputs, "web.csv").write_text("degree,count\n1,10\n3,50\n5,40\n")
        Path(inputs, "net.csv").write_text("source,target\na,b\nb,a\nb,c\nc,a\n")
        for command in (
            "core --degrees web.csv --method fixed_point",
            "analyze net.csv --save json,csv",
        ):
            arguments = [sys.executable, "-m", "jaxcore", *command.split(), "--out", folder]
            subprocess.run(arguments, cwd=inputs, check=True)
    command = ["simulate", "--c0", "3", "-N", "100,200,300", "--samples", "2", "--out", folder]
    subprocess.run([sys.executable, "-c", KILLED_AT_THE_THIRD_CHUNK, *command], check=False)


def record(folder):
    paths = surface.documented_paths(python_reference())
    records = {
        "python": {path: surface.describe(path) for path in paths},
        "flags": surface.flags(),
        "config-keys": surface.config_keys(),
        "json-keys": {command: json_keys_of(command) for command in work.COMMANDS},
        "ensembles": {name: work.identity(name) for name in work.ENSEMBLES},
    }
    folder.mkdir()
    for name, entries in records.items():
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, job in work.JOBS.items():
        jc.save_dataset(job(checkpoint=folder / name), folder / f"{name}.nc")
        for chunk in sorted((folder / name / "chunks").iterdir())[1::2]:
            chunk.unlink()  # as if the job had been interrupted
    record_output(folder.resolve() / "out")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
