"""`jaxcore attack`."""

import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...errors import InputError
from ...graphs.labelled.origin import name_of
from ..analysis_summary import prediction_note
from ..console import notice, print_json, print_table, progress_bar
from ..options import with_options
from ..output.record import Identity
from ..reading import DEFAULT_READING, Reading, noting, tell
from ..study_files import DEFAULT_SAVING, Saving, json_rows, study_files

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from ...graphs.network import Network

_ROWS_SHOWN = 21
_LARGE = 500_000  # edges


@with_options
def attack(
    file: Annotated[Path, typer.Argument(help="The network, or - for stdin.", metavar="FILE")],
    of: Annotated[
        str, typer.Option(help="What is removed.", metavar="vertices|edges")
    ] = "vertices",
    order: Annotated[
        str | None,
        typer.Option(
            help="Highest degree first (the default), deepest core first, or at random.",
            metavar="degree|depth|random",
        ),
    ] = None,
    order_file: Annotated[
        Path | None,
        typer.Option(help="Remove these: a label to a line, or two for an edge.", metavar="FILE"),
    ] = None,
    repeats: Annotated[
        int | None,
        typer.Option(
            min=2,
            help="Run R times, for a mean and a band over random orders or ties.",
            metavar="R",
        ),
    ] = None,
    points: Annotated[
        int | None,
        typer.Option(min=2, help="Solve at only K points, not after every removal.", metavar="K"),
    ] = None,
    predict: Annotated[
        bool, typer.Option(help="Add the theory's curve, where there is one.")
    ] = True,
    seed: Annotated[
        int, typer.Option(min=0, help="The seed of a random order, and of ties.", metavar="S")
    ] = 0,
    json: Annotated[bool, typer.Option("--json", help="Print JSON, with every row.")] = False,
    saving: Saving = DEFAULT_SAVING,
    reading: Reading = DEFAULT_READING,
) -> None:
    """Remove a network's vertices or edges in turn, and follow its matching and drivers."""
    from ...studies import attack as study
    from ...studies.networks.attack_order import as_order_name
    from ...studies.networks.attack_theory import NO_THEORY, has_theory

    if order is not None and order_file is not None:
        raise InputError("give --order or --order-file, not both.")
    if order is not None and Path(order).is_file() and Path(order).suffix:
        raise InputError(f"--order takes a name. For a file of labels, give --order-file {order}.")
    if repeats is not None and order_file is not None:
        raise InputError("--repeats is for --order: the order of a file is the same each time.")
    kind = study.as_removed_kind(of)
    order = "given" if order_file else as_order_name("degree" if order is None else order)
    inputs = {"file": str(file)} | ({"order_file": str(order_file)} if order_file else {})
    job = {"kind": "attack", **inputs, "reading": reading.given, "of": of, "order": order}
    job |= {"points": points, "predict": predict, "seed": seed}
    job |= {"repeats": repeats} if repeats else {}
    inputs |= reading.inputs
    identity = Identity.of(job, inputs)

    name = f"{name_of(file)}-attack-{of}-{order}"
    titles = ["measured", *(["mean"] if repeats else []), "predicted"]
    with study_files(name, titles, identity, inputs.values(), saving) as saved:
        with noting() as understood:
            network = reading.network(file)
            victims = _listed(order_file, of, network) if order_file else order
        if predict and not has_theory(order, of):
            notice(f"There is no prediction: {NO_THEORY}.")
        if points is None and network.n_edges > _LARGE:
            notice("The network is large. If every removal takes too long, give --points 101.")
        with progress_bar("Attacking") as report:
            how = {"points": points, "predict": predict and has_theory(order, of), "seed": seed}
            curve = study.attack(network, victims, kind, repeats=repeats, progress=report, **how)

        tables, provenance = _tables(curve), identity.provenance("attack", understood)
        if json:
            predicted = json_rows(tables["predicted"]) if "predicted" in tables else None
            results = {"results": json_rows(tables["measured"]), "predicted": predicted}
            results |= {"mean": json_rows(tables["mean"])} if repeats else {}
            print_json(results | {"provenance": provenance})
        else:
            _print(tables, network, repeats)
        if saved:
            saved.write(tables, lambda: _figure(curve), provenance)


def _listed(file: Path, of: str, network: "Network") -> list[Any]:
    from ...formats.lists.order_file import read_order

    by_text = {str(label): label for label in network.labels.tolist()}
    for text in [text for text in by_text if not text.isascii()]:
        for form in ("NFC", "NFD"):  # an accent may be a character of its own, or not
            by_text.setdefault(unicodedata.normalize(form, text), by_text[text])
    rows, note = read_order(file, 2 if of == "edges" else 1, by_text)
    tell(file, (note,))
    labels = [tuple(by_text.get(text, text) for text in row) for row in rows]
    return labels if of == "edges" else [label for (label,) in labels]


def _tables(curve: "xr.Dataset") -> dict[str, "pd.DataFrame"]:
    measured = curve.drop_dims("predicted_at", errors="ignore")
    tables = {"measured": measured.to_dataframe(list(map(str, curve["drivers"].dims)))}
    if "repeat" in curve.dims:
        tables["mean"] = _mean(measured).to_dataframe()
    if "predicted_at" in curve.dims:
        tables["predicted"] = (
            curve.drop_dims(curve["drivers"].dims).to_dataframe().rename_axis("removed")
        )
    return {title: table.reset_index() for title, table in tables.items()}


def _mean(runs: "xr.Dataset") -> "xr.Dataset":
    """The numbers behind the figure: the means over the repeats, and their standard deviations."""
    from ...formats.results.dataset import provenance_of
    from ...studies.attack import per_remaining_vertex

    fraction = per_remaining_vertex(runs["drivers"], runs["removed"], provenance_of(runs))
    counts = runs[["edges", "matching", "drivers"]].assign(driver_fraction=fraction)
    sds = counts.std("repeat", ddof=1, skipna=False).rename({x: f"{x}_sd" for x in counts})
    vertices = runs[["vertices"]].isel(repeat=0, drop=True)
    return vertices.assign(counts.mean("repeat", skipna=False)).assign(sds)


def _figure(curve: "xr.Dataset") -> Any:
    from ...plot.attack_curve import attack_figure

    return attack_figure(curve)


def _print(tables: dict[str, "pd.DataFrame"], network: "Network", repeats: int | None) -> None:
    table = tables["mean" if repeats else "measured"]
    n_rows, columns = len(table), ["removed", "vertices", "edges", "matching", "drivers"]
    columns += ["drivers_sd"] if repeats else []
    if "predicted" in tables:
        table = table.merge(tables["predicted"])
        columns.insert(4, "predicted_matching")
        columns.append("predicted_drivers")
    if len(table) > _ROWS_SHOWN:
        table = table.iloc[[k * (len(table) - 1) // (_ROWS_SHOWN - 1) for k in range(_ROWS_SHOWN)]]
    rows = [[_cell(row[name]) for name in columns] for row in json_rows(table)]
    print_table([name.removeprefix("drivers_").partition("_")[0] for name in columns], rows)
    typer.echo()
    if len(table) < n_rows:
        typer.echo(f"These are {len(table)} of {n_rows:,} rows. --json and --out have them all.")
    if repeats:
        typer.echo(f"The counts are means of {repeats:,} runs, and sd is that of their drivers.")
    if "predicted" in tables:
        typer.echo(prediction_note(network.n_self_loops > 0))
    if not network.directed:
        typer.echo("drivers: with each edge as two arcs")


def _cell(value: int | float | None) -> str:
    if value is None:
        return "failed"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.1f}"
