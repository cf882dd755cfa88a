"""Excel workbooks, written by XlsxWriter and xlwt, and edited by hand."""

import contextlib
import datetime
import io
import random
import struct
import subprocess
import sys
import warnings
import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt

import jaxcore as jc
from jaxcore.formats.networks import workbook_files
from jaxcore.formats.networks.workbook import sheet_rows
from jaxcore.formats.results import write_xlsx
from jaxcore.formats.source import open_source
from tests.formats.networks import arcs, mutated, saved

EDGES = [["from", "to"], ["a", "b"], ["a", "c"]]
NUMBERED = list(enumerate(EDGES, 1))
SHEET = "xl/worksheets/sheet1.xml"


def xlsx(sheets, edit=lambda sheet: None):
    """A cell is a value, or a value and its number format."""
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        fill(sheets, book.add_worksheet, lambda code: book.add_format({"num_format": code}), edit)
    return buffer.getvalue()


def xls(sheets, edit=lambda sheet: None):
    book = xlwt.Workbook()
    fill(sheets, book.add_sheet, lambda code: xlwt.easyxf(num_format_str=code), edit)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def fill(sheets, add_sheet, style, edit):
    for name, rows in sheets.items():
        sheet = add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                content = (cell[0], style(cell[1])) if isinstance(cell, tuple) else (cell,)
                sheet.write(row, column, *content)
        edit(sheet)


def edited(content, old, new, part=SHEET):
    before = zipfile.ZipFile(io.BytesIO(content))
    assert old.encode() in before.read(part)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as after:
        for name in before.namelist():
            data = before.read(name)
            after.writestr(name, data.replace(old.encode(), new.encode()) if name == part else data)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, sheet=None):
        with open_source(saved(tmp_path, content, "book")) as source:
            note, rows = sheet_rows(source, sheet)
            return note, list(rows)

    return read


@pytest.fixture
def refusal(read):
    def refusal(content, sheet=None):
        with pytest.raises(jc.InputError) as caught:
            read(content, sheet)
        return caught.value.cause

    return refusal


both_formats = pytest.mark.parametrize("write", [xlsx, xls])


@both_formats
def test_cells_become_text(read, write):
    day, moment = datetime.date(2024, 9, 2), datetime.datetime(2024, 9, 2, 6, 30)
    rows = [
        [],
        [None, " a ", "007", 7.0, (7, "0"), (7, "0.00"), 0.25, 10**15, True, " ", ""],
        [" "],
        [(day, "d-mmm"), (moment, "yyyy-mm-dd hh:mm"), (moment.time(), "hh:mm"), "a\rb", 0],
    ]
    assert read(write({"web": rows})) == (
        "sheet 'web'",
        [
            (2, ["", "a", "007", "7", "7", "7", "0.25", "1e+15", "TRUE"]),
            (4, ["2024-09-02", "2024-09-02T06:30:00", "06:30:00", "a\rb", "0"]),
        ],
    )


@both_formats
def test_a_date_among_names_is_pointed_out(read, write):
    day = (datetime.date(2024, 9, 2), "d-mmm")
    assert "B4 is a date among text" in read(write({"genes": [*EDGES, ["a", day]]}))[0]
    assert read(write({"log": [["from", "to", "when"], ["a", "b", day]]}))[0] == "sheet 'log'"


@both_formats
def test_choosing_a_sheet(read, refusal, write):
    content = write({"Summer": EDGES, "blank": [], "1": [["x", "y"]]})
    cause = refusal(content)
    assert "--sheet" in cause and "'Summer': 'from, to'" in cause and "blank" not in cause
    assert read(content, "summer") == ("sheet 'Summer'; sheet '1' not read", NUMBERED)
    assert read(content, 1)[1] == read(content, "3")[1] == [(1, ["x", "y"])]
    assert "Did you mean 'Summer'?" in refusal(content, "sumer")
    assert "no sheet '0'" in refusal(content, 0)
    assert "is empty" in refusal(content, 2)
    assert read(write({"blank": [], "web": EDGES})) == ("sheet 'web'", NUMBERED)
    assert "no cells" in refusal(write({"blank": []}))


def test_the_one_sheet_named_for_edges_is_taken(read, refusal):
    note, rows = read(xlsx({"nodes": [["a"]], "Edge list": EDGES}))
    assert rows == NUMBERED and "'nodes' not read" in note and "--vertices" in note
    for other in ("links", "edges (2)", "more_edges", "edges 2", "edges 3"):
        assert "--sheet" in refusal(xlsx({"edges": EDGES, other: EDGES}))


def test_our_long_tables_go_on_in_further_sheets(read, tmp_path, monkeypatch):
    monkeypatch.setattr(write_xlsx, "SHEET_ROWS", 4)
    monkeypatch.setattr(workbook_files, "XLSX_ROWS", 4)
    edges = [[f"s{at}", f"t{at}"] for at in range(8)]
    tables = {
        "vertices": pd.DataFrame({"name": ["a"]}),
        "edges": pd.DataFrame(edges, columns=EDGES[0]),
    }
    write_xlsx.write_xlsx(path := tmp_path / "ours.xlsx", tables)
    for sheet in (None, "edges"):
        note, rows = read(path.read_bytes(), sheet)
        assert note.startswith("sheets 'edges', 'edges 2', 'edges 3';")
        assert [cells for _, cells in rows] == [EDGES[0], *edges]
    assert "may have been cut off" in read(xlsx({"web": [*EDGES, ["c", "d"]]}))[0]


def test_formulas_give_their_stored_values(read, refusal):
    def formula(value):
        return xlsx({"web": EDGES}, lambda sheet: sheet.write_formula("C2", "=A2", None, value))

    for value, text in (("a", "a"), (3, "3"), ("#N/A", "#N/A"), (False, "FALSE")):
        assert read(formula(value))[1][1] == (2, ["a", "b", text])
    assert read(edited(formula("gone"), "gone", ""))[1] == NUMBERED
    recalculated = edited(formula(0), ' fullCalcOnLoad="1"', "", "xl/workbook.xml")
    assert read(recalculated)[1][1] == (2, ["a", "b", "0"])
    for content in (
        formula(0),
        edited(formula(3), "<v>3</v></c></row><row", "</c></row><row"),
    ):
        assert "formula in C2" in refusal(content)
    error = xls({"web": EDGES}, lambda sheet: sheet.row(1).set_cell_error(2, 0x2A))
    assert read(error)[1][1] == (2, ["a", "b", "#N/A"])


def test_merged_cells_are_refused_except_in_a_title(read, refusal):
    rows = [[], ["from", "to"], [], []]
    for write, merge in (
        (xlsx, lambda sheet, r, c, r2, c2, text: sheet.merge_range(r, c, r2, c2, text)),
        (xls, lambda sheet, r, c, r2, c2, text: sheet.write_merge(r, r2, c, c2, text)),
    ):
        title = write({"web": rows}, lambda sheet, merge=merge: merge(sheet, 0, 0, 0, 1, "Web"))
        assert read(title)[1] == [(1, ["Web"]), (2, ["from", "to"])]

        def shared_source(sheet, merge=merge):
            merge(sheet, 2, 0, 3, 0, "a")
            sheet.write(3, 1, "c")

        assert "A3:A4 of the sheet 'web' are merged" in refusal(write({"web": rows}, shared_source))


def test_hidden_cells_are_read_with_a_note(read):
    content = xlsx({"web": EDGES}, lambda sheet: sheet.set_row(1, options={"hidden": True}))
    assert read(content) == ("sheet 'web'; hidden rows and columns are read too", NUMBERED)


def test_no_row_is_lost_to_odd_xml(read):
    content = xlsx({"web": EDGES})
    assert read(edited(content, 'ref="A1:B3"', 'ref="A1"'))[1] == NUMBERED
    early = '<sheetData><row r="900"><c r="Z900"><v>1</v></c></row>'
    *rows, (number, cells) = read(edited(content, "<sheetData>", early))[1]
    assert (rows, number, len(cells)) == (NUMBERED, 900, 26)
    with warnings.catch_warnings(action="error"):
        extension = '<extLst><ext uri="{0}"/></extLst></worksheet>'
        assert read(edited(content, "</worksheet>", extension))[1] == NUMBERED


@pytest.mark.parametrize(
    "old, new, part",
    [
        ('r="B3"', 'r="B9999999"', SHEET),
        ('r="B3"', 'r="XFD1048575"', SHEET),
        ("</sheetData>", "", SHEET),
        ("sheet1.xml", "lost.xml", "xl/_rels/workbook.xml.rels"),
    ],
)
def test_broken_xml(refusal, old, new, part):
    assert "damaged" in refusal(edited(xlsx({"web": EDGES}), old, new, part))


def test_entities_are_not_expanded(refusal):
    part = "xl/sharedStrings.xml"
    content = edited(xlsx({"web": EDGES}), "<sst ", '<!DOCTYPE sst [<!ENTITY a "b">]><sst ', part)
    assert "damaged" in refusal(edited(content, "<t>c</t>", "<t>&a;</t>", part))


def test_a_flipped_bit_fails_the_checksum(refusal):
    before = zipfile.ZipFile(io.BytesIO(xlsx({"web": [*EDGES, [71, 72]]})))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as stored:
        for name in before.namelist():
            stored.writestr(name, before.read(name))
    assert "checksum" in refusal(buffer.getvalue().replace(b"<v>71<", b"<v>73<"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_a_stray_cell_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    far = xlsx({"web": EDGES}, lambda sheet: sheet.write(1_048_575, 90, "x"))
    code = (
        "import resource, sys, psutil, jaxcore as jc; read = jc.read_network; "
        "cap = psutil.Process().memory_info().vms + 2**29; "
        "resource.setrlimit(resource.RLIMIT_AS, (cap, cap)); "
        "read(sys.argv[1])"
    )
    command = [sys.executable, "-c", code, saved(tmp_path, far, "far.xlsx")]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (result.returncode, "Delete any stray cells" in result.stderr) == (1, True)


@both_formats
def test_ids_too_long_for_a_cell_of_numbers(tmp_path, write):
    def network(*row):
        return jc.read_network(saved(tmp_path, write({"web": [[*EDGES[0], "t"], ["a", "b"], row]})))

    assert arcs(network("b", 10**15 - 1, 1.7e18)) == "a>b b>999999999999999"
    assert network("b", "720575940612345678").labels.tolist()[0] == "720575940612345678"
    with pytest.raises(jc.InputError, match=r"line 3: the id .* lost its last digits"):
        network("b", 720575940612345678)
    with pytest.raises(jc.InputError, match="lost its last digits"):
        jc.read_network(saved(tmp_path, "from,to\n7.20576E+17,12\n"))


def test_error_cells_are_missing_ends(tmp_path):
    failed = xlsx({"web": EDGES}, lambda sheet: sheet.write_formula("B3", "=NA()", None, "#N/A"))
    for content in (failed, "from,to\na,b\na,#REF!\n"):
        with pytest.raises(jc.InputError, match="line 3: an end is missing"):
            jc.read_network(saved(tmp_path, content))


def test_our_own_workbook_keeps_the_blanks_of_a_label(tmp_path):
    edges = pd.DataFrame({"source": [" sp ", "sp"], "target": ["sp", "x"]})
    write_xlsx.write_xlsx(tmp_path / "ours.xlsx", {"edges": edges})
    assert arcs(jc.read_network(tmp_path / "ours.xlsx")) == " sp >sp sp>x"


def test_a_zip_that_understates_a_size(refusal):
    content = bytearray(edited(xlsx({"web": EDGES}), "<sheetData>", "<sheetData>" + " " * 10**6))
    struct.pack_into("<I", content, content.rindex(SHEET.encode()) - 22, 500)
    assert "damaged" in refusal(bytes(content))


def test_another_office_file_is_no_workbook(refusal):
    content, name = bytearray(xls({"web": EDGES})), "WordDocument\0".encode("utf-16-le")
    at = content.rindex("Workbook".encode("utf-16-le"))
    struct.pack_into("<64sH", content, at, name, len(name))
    assert "no workbook" in refusal(bytes(content))


def test_a_circle_of_small_sectors(refusal):
    content = bytearray(xls({"web": EDGES}))
    # The workbook now counts as small, and its last sector, all zeros, as the table of small ones.
    struct.pack_into("<iii", content, 56, 10**6, 7, 1)
    struct.pack_into("<i", content, content.rindex("Root Entry".encode("utf-16-le")) + 120, 64)
    assert "damaged" in refusal(bytes(content))


@both_formats
def test_damage_gives_only_input_errors(read, write, capsys):
    content, rng = write({"web": EDGES}), random.Random(1)
    for _ in range(30):
        with contextlib.suppress(jc.InputError):
            read(content[:8] + mutated(content[8:], rng))
    assert capsys.readouterr() == ("", "")


def test_a_number_shown_as_a_code_is_that_code(tmp_path):
    rows = [["from", "to"], [(7, "000"), 7], ["007", (-8, "00")], [(1234, "000"), (0.5, "000")]]
    content = xlsx({"web": rows})
    assert arcs(jc.read_network(saved(tmp_path, content))) == "007>-08 007>7 1234>0.5"
    old = jc.read_network(saved(tmp_path, xls({"web": rows})))
    assert arcs(old) == "007>-8 1234>0.5 7>7"
    assert "'7' and '007'" in "; ".join(old.notes)


def test_a_formula_without_a_value_is_found_whoever_wrote_it(refusal):
    def formula(sheet):
        if sheet.name == "web":
            sheet.write_formula("C2", "=A2", None, "gone")

    content = edited(xlsx({"web": EDGES, "plain": EDGES}, formula), "<v>gone</v>", "")
    content = edited(content, ' fullCalcOnLoad="1"', "", "xl/workbook.xml")
    assert "formula in C2" in refusal(content, "web")
    for old, new in (("rId1", "first"), ("rId2", "rId1"), ("first", "rId2")):
        content = edited(content, old, new, "xl/workbook.xml")
    assert "formula in C2" in refusal(content, "plain")


@pytest.mark.parametrize(
    "rows",
    [
        [*EDGES, [xlwt.Formula("B2"), xlwt.Formula("B3")]],
        [["", "a", "b"], ["a", 0, 1], [], ["b", xlwt.Formula("C2"), 0]],
    ],
)
def test_an_old_workbook_whose_formulas_were_never_calculated(refusal, rows):
    assert "row 4 of the sheet 'web' may have a formula" in refusal(xls({"web": rows}))
