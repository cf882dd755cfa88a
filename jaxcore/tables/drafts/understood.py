"""The notes by which a user sees whether the input was read as it was meant."""

from ...wording import shown
from .draft import Draft, one_edge

ONE_EDGE, UNUSED = "one edge: ", "not used: "
ASSUMED = "the direction is assumed, as no heading names the source"
_MOST_COLUMNS = 12


def understood(draft: Draft, directed: bool, is_sampled: bool) -> list[str]:
    """`is_sampled` is whether the columns may have other values than those that were seen."""
    notes = []
    if edge := one_edge(draft):
        notes.append(ONE_EDGE + (" -> " if directed else " -- ").join(edge))
    if directed and draft.is_direction_assumed:
        notes.append(ASSUMED)
    # Those with few values come first, since a kind of edge may hide among them.
    names = sorted(draft.unused, key=lambda name: draft.unused[name] is None)
    columns = [_column(name, draft.unused[name], is_sampled) for name in names[:_MOST_COLUMNS]]
    if more := len(names) - len(columns):
        columns.append(f"and {more:,} more")
    return [*notes, UNUSED + ", ".join(columns)] if columns else notes


def _column(name: str, values: list[str] | None, is_sampled: bool) -> str:
    if not values or max(map(len, values)) > 30:
        return _plainly(name)
    return f"{_plainly(name)} ({', '.join([*map(_plainly, values), *['...'] * is_sampled])})"


def _plainly(text: str) -> str:
    is_plain = 0 < len(text) <= 60 and text.isprintable() and not set(text) & set(",;()")
    return text if is_plain else shown(text)
