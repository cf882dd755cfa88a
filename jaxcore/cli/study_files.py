"""The files of a study of networks that gives a few tables and one figure."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError, did_you_mean
from .console import notice
from .output.claim import Claim, Plan, claimed
from .output.record import Identity, earlier_job, publish_with_record

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FIGURES = ("png", "pdf", "svg")
_KINDS = ("json", *FIGURES, "csv", "xlsx")


@dataclass(frozen=True)
class Saving:
    """The flags that say what is written, and where."""

    out: Annotated[
        Path | None, typer.Option(help="Write the tables and a figure here.", metavar="DIR")
    ] = None
    save: Annotated[
        str | None,
        typer.Option(
            help=f"What --out writes, of {', '.join(_KINDS)} and, for the analysis of one network, "
            "graphml. Default: all.",
            metavar="KINDS",
        ),
    ] = None
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files in DIR.")] = False

    def __post_init__(self) -> None:
        if self.out is None and self.save is not None:
            raise InputError("--save chooses what --out writes: give --out DIR too.")


DEFAULT_SAVING = Saving()


def asked_kinds(kinds: str | None, choices: Collection[str]) -> list[str]:
    asked = list(choices) if kinds is None else [kind.strip().lower() for kind in kinds.split(",")]
    for kind in asked:
        if kind not in choices:
            raise InputError(f"--save cannot write '{kind}'. {did_you_mean(kind, choices)}")
    return asked


@contextmanager
def study_files(
    name: str, tables: Sequence[str], identity: Identity, inputs: Collection[str], saving: Saving
) -> Iterator["StudyFiles | None"]:
    """Claim the files, if any: `NAME.csv` for the first of the `tables`, else `NAME-TABLE.csv`."""
    if saving.out is None:
        yield None
        return
    folder, kinds = saving.out.expanduser(), asked_kinds(saving.save, _KINDS)
    csv_names = {table: f"{name}{f'-{table}' * (table != tables[0])}.csv" for table in tables}
    names = [f"{name}.{kind}" for kind in dict.fromkeys(["json", *kinds]) if kind != "csv"]
    names += csv_names.values() if "csv" in kinds else []
    earlier = partial(earlier_job, folder / names[0], name, identity)
    with claimed(Plan(folder, names, list(inputs), earlier, saving.overwrite)) as claim:
        yield StudyFiles(claim, name, kinds, csv_names)


@dataclass(frozen=True)
class StudyFiles:
    claim: Claim
    name: str
    kinds: list[str]
    csv_names: dict[str, str]

    def write(
        self,
        tables: Mapping[str, "pd.DataFrame"],
        draw: Callable[[], "Figure"],
        provenance: dict[str, Any],
    ) -> None:
        """All of the files or none, with `NAME.json` as their record."""
        from ..formats.results.write_csv import write_csv
        from ..formats.results.write_xlsx import write_xlsx

        text = json.dumps(provenance)
        with self.claim.drafting() as drafts:
            for title, table in tables.items() if "csv" in self.kinds else ():
                write_csv(drafts / self.csv_names[title], table)
            if "xlsx" in self.kinds:
                write_xlsx(drafts / f"{self.name}.xlsx", tables, provenance=text)
            if formats := [kind for kind in FIGURES if kind in self.kinds]:
                from ..plot.style import save_figure, styled

                with styled():
                    save_figure(draw(), drafts / self.name, formats, text)
            names = publish_with_record(self.claim, drafts, provenance)
        notice(f"wrote in {self.claim.plan.folder}: {', '.join(names)}")


def json_rows(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    """An object for each row, with null where a value is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
