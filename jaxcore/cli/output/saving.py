"""The one saver: runs a job into the folder of `--out`, with its record and its checkpoints."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError, did_you_mean
from ...formats.results.checkpoint import OtherJobError, discard_checkpoint
from ...formats.text import expanded
from ..cluster import executor_for
from ..config.job import FIGURE, FORMAT_VERSION, Context, Job, Outcome, checkpoints_of
from ..config.load import Described
from ..console import notice
from ..flags import OutputFlags
from ..reading import noting
from .claim import Claim, Plan, claimed
from .record import KEPT_LOOPS, Identity, earlier_job, publish_with_record, refuse_loopless_copies


@dataclass(frozen=True)
class Placed:
    """A job that is ready to run. It has a `claim` unless its result is only printed."""

    described: Described
    name: str
    identity: Identity
    claim: Claim | None = None

    def record(self, outcome: Outcome) -> dict[str, Any]:
        main = outcome.results.get("")
        made_by = {} if main is None else json.loads(main.attrs.get("provenance", "{}"))
        ours = {"format_version": FORMAT_VERSION} | self.identity.provenance(outcome.understood)
        return made_by | ours | ({KEPT_LOOPS: True} if outcome.copies_keep_self_loops else {})


@contextmanager
def placed(described: Described, output: OutputFlags) -> Iterator[Placed]:
    """Claim the job's files, before any work, and hold them while the block runs."""
    job, name = described.job, output.name or described.name
    if output.out is None:
        if output.name is not None or output.save is not None or output.overwrite:
            raise InputError("--name, --save and --overwrite are for files: give --out DIR too.")
        yield Placed(described, name, Identity.of(described.document, job.inputs()))
        return

    folder = expanded(output.out)
    if output.name is not None and (Path(name).name != name or name.startswith(".")):
        raise InputError(f"--name must be a plain name, not '{name}'. The folder is --out.")
    if folder.suffix in (".csv", ".nc", *FIGURE) and not folder.exists():
        raise InputError(f"--out is a folder, not '{folder}'. To name the files, use --name.")
    endings = job.outputs_of(_kinds(output.save, job))
    identity, record = Identity.of(described.document, job.inputs()), job.record_name(name)
    plan = Plan(
        folder,
        names=[record, *(name + ending for ending in endings)],
        inputs=[*job.inputs().values(), *filter(None, [described.file])],
        earlier=lambda: earlier_job(folder / record, name, identity),
        overwrite=output.overwrite,
        checkpoints=checkpoints_of(folder, name),
    )
    with claimed(plan) as claim:
        yield Placed(described, name, identity, claim)


def _kinds(save: str | None, job: Job) -> list[str]:
    """The extensions that `--save` asks for; by default, all that the job has."""
    choices = list(dict.fromkeys(["json", *(x.rpartition(".")[2] for x in job.outputs())]))
    asked = choices if save is None else [kind.strip().lower() for kind in save.split(",")]
    for kind in asked:
        if kind not in choices:
            raise InputError(f"--save cannot write '{kind}' here. {did_you_mean(kind, choices)}")
    return asked


def run_and_save(
    place: Placed, scheduler: str | None, if_not_saved: Callable[[Outcome], Any] = lambda _: None
) -> Outcome:
    """If saving fails, `if_not_saved` gets the outcome first, so that the work is not lost."""
    claim, described = place.claim, place.described
    context = Context(place.name, claim and claim.plan.folder)
    with executor_for(scheduler, checkpoints=context.used_checkpoints) as executor:
        context = replace(context, executor=executor)
        try:
            with noting(context.origins) as understood:
                outcome = _run(described.job, context, claim is not None and claim.plan.overwrite)
        except InputError as error:
            raise InputError(error.cause, error.file or described.file, error.line) from None
        outcome = replace(outcome, understood=understood)
        if claim is not None and (outcome.results or outcome.files):
            try:
                names = _save(outcome, place, context, claim)
            except Exception:
                if_not_saved(outcome)
                raise
            _discard_checkpoints(context)
            shown = ", ".join(name for name in names if not name.startswith("."))
            notice(f"Saved in {claim.plan.folder}: {shown}")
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


def _save(outcome: Outcome, place: Placed, context: Context, claim: Claim) -> list[str]:
    record = place.record(outcome)
    endings = [name.removeprefix(place.name) for name in claim.plan.names[1:]]
    claim.require_nothing_lost()  # before the writing, which may be slow
    if outcome.copies_keep_self_loops:
        refuse_loopless_copies(claim)
    figures = [ending for ending in endings if ending.endswith(FIGURE)]
    others = [ending for ending in endings if ending not in figures]
    with claim.drafting() as drafts:
        for ending in others:
            path, suffix = drafts / (place.name + ending), ending.rpartition(".")[0]
            if ending in outcome.files:
                outcome.files[ending](path, record)
            elif suffix in outcome.results:
                _write_result(outcome.results[suffix], path, record)
        try:
            if figures:
                title = place.described.job.title
                _write_figures(outcome, title, context, figures, drafts, json.dumps(record))
        except OSError:
            raise
        except Exception:  # a figure that cannot be drawn must not cost the numbers
            publish_with_record(claim, drafts, record)
            raise
        return publish_with_record(claim, drafts, record)


def _write_result(result: Any, path: Path, record: dict[str, Any]) -> None:
    from ...formats.results.dataset import provenance_of, save_dataset, save_table

    if not isinstance(result, pd.DataFrame):
        # A dataset keeps its own `kind`: a sweep's job may also hold a simulation.
        keys = ("format_version", "jaxcore", "job", "inputs", "understood")
        provenance = provenance_of(result) | {key: record[key] for key in keys}
        save_dataset(result.assign_attrs(provenance=json.dumps(provenance)), path)
    elif path.suffix == ".csv":
        save_table(result, path)


def _write_figures(
    outcome: Outcome,
    title: str | None,
    context: Context,
    endings: list[str],
    drafts: Path,
    provenance: str,
) -> None:
    from ...plot.panels import with_filters, with_title
    from ...plot.style import FORMATS, save_figure, styled

    def save(suffix: str, figure: Any) -> None:
        formats = [each for each in FORMATS if f"{suffix}.{each}" in endings]
        save_figure(figure, drafts / (context.name + suffix), formats, provenance)

    with styled():
        for suffix, draw in outcome.figures.items():
            save(suffix, with_title(draw(), title))
        if outcome.draw:
            save("", with_filters(outcome.draw(), context.origins))
