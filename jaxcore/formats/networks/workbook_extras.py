"""What calamine does not show of an .xlsx sheet, and we must know to read it rightly.

These are the formats that make a code such as 007 of a number, formulas that were never
calculated, and hidden cells. They are looked up in the sheet's XML.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field

_UNCALCULATED = re.compile(
    rb"<(?:\w+:)?c\b([^>]*)>\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>\s*)?"
    rb"(<(?:\w+:)?v ?/>|<(?:\w+:)?v>(0?)</(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)


@dataclass
class Extras:
    """Of one sheet.

    Attributes:
        uncalculated: The first cell, such as B7, whose formula has no stored value.
        digits: For each cell with a format such as `000`, the number of those zeros.
    """

    has_hidden_cells: bool = False
    uncalculated: str | None = None
    digits: dict[str, int] = field(default_factory=dict)


def xlsx_extras(archive: zipfile.ZipFile, index: int) -> Extras:
    book = archive.read("xl/workbook.xml")
    links = {
        link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:]
        for link in _tags(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
    }
    xml = archive.read(posixpath.normpath(links[list(_tags(book, "sheet"))[index]["id"]]))
    is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', book) is not None
    is_hidden = re.search(rb' hidden="(1|true)"', xml) is not None
    extras = Extras(is_hidden, next(_uncalculated(xml, is_stale), None))
    if styles := _styles_of_zeros(archive):
        for cell in _tags(xml, "c"):
            if n_digits := styles.get(cell.get("s", "0")):
                extras.digits[cell.get("r", "")] = n_digits
    return extras


def cell_name(row: int, column: int) -> str:
    """`B7` for row 7, column 2."""
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def _uncalculated(xml: bytes, is_stale: bool) -> Iterator[str]:
    """Scripts store nothing for a formula, or store 0 and ask Excel to recalculate."""
    if not re.search(rb"f[ >/]", xml):
        return
    for match in _UNCALCULATED.finditer(xml):
        cell, value, zero = _attributes(match[1]), match[2], match[3]
        if not value or (cell.get("t") not in ("str", "b") and (is_stale or not zero)):
            yield cell.get("r", "a cell")


def _styles_of_zeros(archive: zipfile.ZipFile) -> dict[str, int]:
    """The number of zeros, by the number of the style."""
    xml = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    formats, _, styles = xml.partition(b"cellXfs")
    widths = {
        format.get("numFmtId"): len(code)
        for format in _tags(formats, "numFmt")
        if re.fullmatch("00+", code := format.get("formatCode", ""))
    }
    used = (style.get("numFmtId") for style in _tags(styles, "xf"))
    return {str(at): widths[format] for at, format in enumerate(used) if format in widths}


def _tags(xml: bytes, name: str) -> Iterator[dict[str, str]]:
    """The attributes of each element of that name."""
    pattern = rb"""<(?:\w+:)?%b\b((?:\s+[\w:]+=(?:"[^"]*"|'[^']*'))*)""" % name.encode()
    return (_attributes(match[1]) for match in re.finditer(pattern, xml))


def _attributes(text: bytes) -> dict[str, str]:
    found = re.findall(r"""(\w+)=(["'])(.*?)\2""", text.decode())
    return {name: value for name, _, value in found}
