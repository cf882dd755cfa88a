"""Run a job into the folder of `--out`: its files, its record and its checkpoints."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from ..errors import InputError
from ..formats.results.checkpoint import OtherJobError, discard_checkpoint
from ..formats.results.dataset import FORMAT_VERSION, provenance_of, save_dataset, save_table
from ..graphs.labelled.origin import Origin
from ..plot.panels import with_filters
from ..plot.style import FORMATS, save_figure, styled
from .cluster import executor_for
from .config.job import Context, Job, Outcome, checkpoints_of
from .config.load import Described
from .console import notice
from .flags import OutputFlags
from .output.claim import Claim, Plan, claimed
from .output.record import Identity, earlier_job, publish_with_record
from .reading import noting


@dataclass(frozen=True)
class Placed:
    """A job that is ready to run. It has a `claim` unless its result is only printed."""

    described: Described
    name: str
    identity: Identity
    claim: Claim | None = None

    def record(self, outcome: Outcome) -> dict[str, Any]:
        main = outcome.results[""]
        made_by = provenance_of(main) if isinstance(main, xr.Dataset) else {}
        ours = self.identity.provenance(self.described.job.kind, outcome.understood)
        return made_by | {"format_version": FORMAT_VERSION} | ours


@contextmanager
def placed(described: Described, output: OutputFlags) -> Iterator[Placed]:
    """Claim the job's files, before any work, and hold them while the block runs."""
    name, files = output.name or described.name, described.job.inputs()
    if output.out is None:
        if output.name is not None or output.overwrite:
            raise InputError("--name and --overwrite need --out: without it, no file is written.")
        yield Placed(described, name, Identity.of(described.document, files))
        return

    folder = output.out.expanduser()
    if Path(name).name != name or name.startswith("."):
        raise InputError(f"--name must be a plain name, not '{name}'. The folder is --out.")
    if folder.suffix[1:] in ("csv", "nc", *FORMATS) and not folder.exists():
        raise InputError(f"--out is a folder, not '{folder}'. To name the files, use --name.")
    identity = Identity.of(described.document, files)
    plan = Plan(
        folder,
        names=[name + ending for ending in (".json", *described.job.outputs())],
        inputs=[*files.values(), *filter(None, [described.file])],
        earlier=lambda: earlier_job(folder / f"{name}.json", name, identity),
        overwrite=output.overwrite,
        checkpoints=checkpoints_of(folder, name),
    )
    with claimed(plan) as claim:
        yield Placed(described, name, identity, claim)


def run_and_save(place: Placed, scheduler: str | None) -> Outcome:
    claim, described = place.claim, place.described
    with executor_for(scheduler, resumable=claim is not None) as executor:
        context = Context(place.name, claim and claim.plan.folder, executor)
        origins: list[Origin] = []
        try:
            with noting(origins) as understood:
                outcome = _run(described.job, context, claim is not None and claim.plan.overwrite)
        except InputError as error:
            raise InputError(error.cause, error.file or described.file, error.line) from None
        outcome = replace(outcome, understood=understood, origins=origins)
        if claim is not None:
            names = _save(outcome, place, claim)
            _discard_checkpoints(context)
            notice(f"Saved in {claim.plan.folder}: {', '.join(names)}")
    return outcome


def _run(job: Job, context: Context, overwrite: bool) -> Outcome:
    """With `overwrite`, another job's chunks make way. The job's own are kept, to resume from."""
    cleared = set()
    while True:
        try:
            return job.run(context)
        except OtherJobError as error:
            if not overwrite or error.file is None or error.file in cleared:
                raise
            discard_checkpoint(Path(error.file))
            cleared.add(error.file)


def _discard_checkpoints(context: Context) -> None:
    """Only those that this run used: the folder above them may hold anyone's."""
    for checkpoint in context.used_checkpoints:
        discard_checkpoint(checkpoint)
        with suppress(OSError):
            checkpoint.parent.rmdir()


def _save(outcome: Outcome, place: Placed, claim: Claim) -> list[str]:
    record = place.record(outcome)
    with claim.drafting() as drafts:
        _write_tables(outcome, record, drafts / place.name)
        try:
            if outcome.draw is not None:
                with styled():
                    figure = with_filters(outcome.draw(), outcome.origins)
                    save_figure(figure, drafts / place.name, FORMATS, json.dumps(record))
        except OSError:
            raise
        except Exception:  # a figure that cannot be drawn must not cost the numbers
            publish_with_record(claim, drafts, record)
            raise
        return publish_with_record(claim, drafts, record)


def _write_tables(outcome: Outcome, record: dict[str, Any], stem: Path) -> None:
    # A dataset keeps its own `kind`: a sweep's job may also hold a simulation.
    ours = {
        key: record[key] for key in ("format_version", "jaxcore", "job", "inputs", "understood")
    }
    for suffix, result in outcome.results.items():
        if isinstance(result, xr.Dataset):
            provenance = json.dumps(provenance_of(result) | ours)
            for extension in ("nc", "csv"):
                path = f"{stem}{suffix}.{extension}"
                save_dataset(result.assign_attrs(provenance=provenance), path)
        else:
            save_table(result, Path(f"{stem}{suffix}.csv"))
