"""What `jaxcore analyze` prints: one screen."""

from typing import TYPE_CHECKING, Any

import typer

from ...levels import level_text
from ..console import print_table

if TYPE_CHECKING:
    from ...studies.networks.analysis import Analysis
    from ...studies.networks.group_analysis import GroupAnalysis
    from ...studies.null_model import NullModel

_WIDTH = 80
_LABELS_SHOWN = 6
_LABEL_WIDTH = 24
_GROUPS_SHOWN = 10


def print_summary(analysis: "Analysis") -> None:
    from ...tables.drafts.understood import ASSUMED, ONE_EDGE, UNUSED

    network = analysis.network
    kind = "directed" if network.directed else "undirected"
    typer.echo(f"{kind} network: vertices N = {network.n_vertices:,}, edges {network.n_edges:,}")
    for note in network.notes:
        if note.startswith((ONE_EDGE, ASSUMED, UNUSED)):
            typer.echo(note if len(note) <= _WIDTH else f"{note[: _WIDTH - 3]}...")
    typer.echo()
    _print_cores(analysis)
    typer.echo()
    lines = _matching_lines(analysis) | _control_lines(analysis)
    width = max(map(len, lines))
    for name, text in lines.items():
        typer.echo(f"{name:<{width}}  {text}")
    if analysis.prediction is not None:
        typer.echo(f"\n{prediction_note(network.n_self_loops > 0)}")
    if analysis.by_group is not None:
        _print_groups(analysis.by_group)
    if analysis.null_model is not None:
        _print_null_model(analysis.null_model)


def prediction_note(self_loops: bool) -> str:
    loops = " (no self-loops)" * self_loops
    return f"predicted: for an infinite random network with the same degrees{loops}"


def _print_groups(found: "GroupAnalysis") -> None:
    sizes, names = found.groups.sizes(), found.names
    if found.predicted is not None:
        typer.echo(
            "grouped: for one that also has the same groups, and the same edges between them"
        )
        if 10 * (alone := int((sizes == 1).sum())) > sizes.sum():
            typer.echo(
                f"  ({alone:,} vertices are alone in their group, so a good fit shows little)"
            )
    largest = sorted(range(len(names)), key=lambda group: -sizes[group])[:_GROUPS_SHOWN]
    which = "each group" if len(largest) == len(names) else f"the {len(largest)} largest groups"
    also = "" if found.predicted is None else " (grouped prediction)"
    typer.echo(f"\nthe fraction of {which} that is in the core{also}")

    def cell(group: int, m: float) -> str:
        text = f"{found.core_vertices[m][group] / sizes[group]:.3f}"
        if found.predicted is None:
            return text
        core = found.predicted[m]
        return f"{text} ({f'{abs(core.group_sizes[group]):.3f}' if core else 'failed'})"

    levels = list(found.core_vertices)
    rows = [[_short(names[g]), f"{sizes[g]:,}", *(cell(g, m) for m in levels)] for g in largest]
    print_table(["group", "vertices", *(f"m = {level_text(m)}" for m in levels)], rows)
    if len(largest) < len(names):
        typer.echo(f"--json and --out have all {len(names):,} groups.")


def _print_null_model(model: "NullModel") -> None:
    from ...studies.null_model import z_text

    copies = f"{model.copies:,} rewired copies with {model._kept()}"
    typer.echo(f"\nagainst {copies} (p is two-sided)")
    rows = []
    for name, found in model._counts().items():
        null = [f"{found.mean:,.2f}", f"{found.sd:,.2f}"]
        rows.append([name, f"{found.observed:,}", *null, z_text(found), f"{found.p:.3g}"])
    print_table(["", "observed", "mean", "sd", "z", "p"], rows)
    for remark in model._remarks():
        typer.echo(remark)


def _print_cores(analysis: "Analysis") -> None:
    rows = []
    for m, core in analysis.cores.items():
        row = [("core", level_text(m)), ("vertices", f"{core.vertices:,}")]
        row += [("size", fraction_text(analysis.per_vertex(core.vertices)))]
        row += _prediction(analysis, m, "size")
        row += [("edges", f"{core.edges:,}")]
        row += [("edges/N", fraction_text(analysis.per_vertex(core.edges)))]
        row += _prediction(analysis, m, "edges")
        row += [("parts", f"{core.components:,}"), ("largest", f"{core.largest_component:,}")]
        rows.append(row)
    print_table([name for name, _ in rows[0]], [[cell for _, cell in row] for row in rows])


def _prediction(analysis: "Analysis", m: float, quantity: str) -> list[tuple[str, str]]:
    if analysis.prediction is None:
        return []
    cores: dict[str, Any] = {"predicted": analysis.prediction.cores[m]}
    if analysis.by_group is not None and analysis.by_group.predicted is not None:
        cores["grouped"] = analysis.by_group.predicted[m]
    return [(name, fraction_text(core and getattr(core, quantity))) for name, core in cores.items()]


def _matching_lines(analysis: "Analysis") -> dict[str, str]:
    lines = {"maximum matching": f"{analysis.matching_size:,}"}
    if analysis.undirected_matching is None:
        return {"main core from": f"m = {analysis.decomposition.levels[-1]}"} | lines
    cover = analysis.undirected_matching.vertex_cover
    bound = "a minimum" if cover.proven_minimum else f"a minimum has at least {cover.lower_bound:,}"
    return lines | {"vertex cover": f"{cover.size:,} ({bound})"}


def _control_lines(analysis: "Analysis") -> dict[str, str]:
    control = analysis.control
    fraction = fraction_text(analysis.per_vertex(control.n_drivers))
    if analysis.prediction is not None:
        fraction += f", predicted {fraction_text(analysis.prediction.driver_fraction)}"
    if analysis.by_group and analysis.by_group.predicted_driver_fraction is not None:
        fraction += f", grouped {fraction_text(analysis.by_group.predicted_driver_fraction)}"
    arcs = "" if analysis.network.directed else " (each edge as two arcs)"
    extra = control.n_actuated - control.n_drivers
    reason = f" (the drivers, and {extra:,} in source components without one)" if extra else ""
    rows = control._rows()
    lines = {
        "drivers": f"{control.n_drivers:,}{arcs}",
        "driver fraction": fraction,
        "vertices to actuate": f"{control.n_actuated:,}{reason}",
        "one driver set": _some(control.drivers),
        "vertex is a driver": rows["a driver"],
        **analysis.predicted_class_rows(),
        "edge is": rows["edges"],
        "control profile": rows["profile"],
    }
    if analysis.counts_removal_classes:
        counts = control.removal_class_counts.items()
        lines["removal class"] = ", ".join(f"{name} {count:,}" for name, count in counts)
    return lines


def fraction_text(value: float | None) -> str:
    """A small core must not print as none."""
    if value is None:
        return "failed"
    return f"{value:.1e}" if 1e-9 < value < 5e-4 else f"{abs(value):.4f}"


def _short(name: str) -> str:
    text = name if len(name) <= _LABEL_WIDTH else f"{name[:_LABEL_WIDTH]}..."
    return text if text.isprintable() and "," not in text else repr(text)


def _some(labels: Any) -> str:
    shown = [_short(str(label)) for label in labels[:_LABELS_SHOWN]]
    more = len(labels) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
