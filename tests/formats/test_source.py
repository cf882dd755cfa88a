"""Compression, stdin, encodings and limits."""

import bz2
import gzip
import io
import lzma
import pickle
import random
import tarfile
import zipfile

import pytest

import jaxcore as jc
from jaxcore import limits
from jaxcore.formats.text import read_text
from tests.formats.networks import WRITERS, arcs, read, refusal, saved


def zipped(data, *names):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names or ["folder/network", "__MACOSX/._network"]:
            archive.writestr(name, data)
    return buffer.getvalue()


def tarred():
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:bz2") as archive:
        archive.addfile(tarfile.TarInfo("out.network"))
    return buffer.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
@pytest.mark.parametrize("name", WRITERS)
def test_packed_and_piped(tmp_path, monkeypatch, pack, name):
    path = saved(tmp_path, WRITERS[name](["a", "b", "c"], [(0, 1), (1, 2)]), name)
    expected, packed = arcs(jc.read_network(path)), pack(path.read_bytes())
    assert arcs(read(tmp_path, packed)) == expected
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert arcs(jc.read_network("-")) == expected


def test_the_name_inside_the_packing_tells_the_format(tmp_path):
    assert arcs(read(tmp_path, gzip.compress(b"a 1 b"), "a.sif.gz")) == "a>b"
    assert arcs(read(tmp_path, zipped(b"a 1 b", "a.sif"), "a.zip")) == "a>b"


@pytest.mark.parametrize("pack", PACKERS)
def test_damaged_packing(tmp_path, pack):
    data, rng = pack("".join(f"{at} {at * at}\n" for at in range(99)).encode()), random.Random(0)
    expected = arcs(read(tmp_path, data))
    assert "cut off" in refusal(tmp_path, data[:-9]).cause
    for _ in range(150):
        damaged = bytearray(data)
        damaged[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        try:
            g = read(tmp_path, damaged)
        except jc.InputError:
            continue
        assert arcs(g) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (gzip.compress(b""), "empty"),
        (random.Random(0).randbytes(999), "binary"),
        (b"1 2\n2 3\n" + bytes(99), "binary"),
        (b"a b\nb\0c\nc d\n", "binary"),
        (pickle.dumps([(1, 2)]), "pickle"),
        (tarred(), "tar archive"),
        (zipped(b"1 2", "a", "b"), "2 files (a, b)"),
        (zipped(b"", "[Content_Types].xml"), "CSV"),
        ("a é\n".encode() + "a é\n".encode("cp1252"), "some lines are UTF-8"),
        ("a b\n".encode("utf-16")[:-1], "cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_network(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content).cause


def test_a_missing_file_or_a_folder(tmp_path):
    with pytest.raises(jc.InputError, match="absent: there is no such file"):
        jc.read_network(tmp_path / "absent")
    with pytest.raises(jc.InputError, match="folder"):
        jc.read_network(tmp_path)


@pytest.mark.parametrize("pack", PACKERS)
def test_the_limit_on_unpacking(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_UNPACKED_BYTES", 2**20)
    assert "unpacks past the limit" in refusal(tmp_path, pack(b"1 2\n" * 2**19)).cause


@pytest.mark.parametrize("start", ["1 2\n", "<graphml>\n<graph id='"])
def test_the_limit_on_a_line(tmp_path, monkeypatch, start):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 2**20)
    error = refusal(tmp_path, start + "x" * 2**21)
    assert (error.line, "limit of 1 MiB" in error.cause) == (2, True)


def test_progress_runs_to_the_end(tmp_path):
    reports = []
    read(tmp_path, "10 20\n" * 200_000, progress=lambda *report: reports.append(report))
    assert len(reports) > 1
    assert reports == sorted(reports)
    assert reports[-1] == (1_200_000, 1_200_000)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_small_text_files(tmp_path, encoding):
    path = saved(tmp_path, 'name = "é€"\r\nm = 1\r\n'.encode(encoding))
    assert read_text(path) == 'name = "é€"\nm = 1\n'


@pytest.mark.parametrize(
    ("encodings", "line", "cause"),
    [(("cp1252", "utf-8"), None, "some lines are UTF-8"), (("utf-8", "cp1252"), 5003, "not utf-8")],
)
def test_encodings_that_meet_far_into_a_file_are_refused(
    tmp_path, monkeypatch, encodings, line, cause
):
    monkeypatch.setattr("jaxcore.formats.source.CHUNK_BYTES", 1024)
    first, last = ("café,a\n".encode(encoding) for encoding in encodings)
    error = refusal(tmp_path, b"from,to\n" + first + b"a,b\n" * 5000 + last)
    assert (error.line, cause in error.cause) == (line, True)


def test_short_lists_in_the_usual_encodings(tmp_path):
    rng = random.Random(0)
    western = ["Héron", "ÉTÉ", "€uro", "O\u2019Neil", "é", "São"]
    for _ in range(120):
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        names = western + ["日本", "\u03b1-actin", "Łódź", "😀"] * (encoding != "cp1252")
        source, target = rng.choices(names, k=2)
        g = read(tmp_path, f"{source},{target}\n".encode(encoding))
        assert arcs(g) == f"{source}>{target}", encoding


@pytest.mark.parametrize("shift", range(4))
def test_a_character_that_is_cut_between_blocks(tmp_path, monkeypatch, shift):
    monkeypatch.setattr("jaxcore.formats.source.CHUNK_BYTES", 1024)
    text = "a,b\n" * 254 + "b,c\n" + "x" * shift + "日本,東京\n" * 900
    assert "東京" in read(tmp_path, text).labels


def test_an_encoding_can_be_named(tmp_path, cli):
    content = "Тверь,Псков\n".encode("cp1251")
    g = read(tmp_path, content, encoding="Windows-1251")
    assert (arcs(g), "(cp1251)" in g.notes[0]) == ("Тверь>Псков", True)
    assert (
        "Тверь"
        in cli("analyze", tmp_path / "network.txt", "--encoding", "cp1251", "--no-predict").out
    )
    assert "--encoding" in refusal(tmp_path, content, encoding="utf-8").cause
    for unknown in ("klingon", "base64"):
        assert "unknown" in refusal(tmp_path, content, encoding=unknown).cause


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("name", ["a", "é", "日本"])
def test_wide_text_without_a_mark_must_be_named(tmp_path, encoding, name):
    content = f"{name},b\nb,c\n".encode(encoding)
    assert "--encoding" in refusal(tmp_path, content).cause
    assert name in read(tmp_path, content, encoding=encoding).labels


def test_a_mark_before_other_text_is_no_part_of_the_first_name(tmp_path):
    content = b"\xef\xbb\xbf" + "a,é\né,a\n".encode("cp1252")
    assert arcs(read(tmp_path, content)) == "a>é é>a"
