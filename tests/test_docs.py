"""The Python examples of the README and the manual run, top to bottom, in an empty folder."""

import inspect
import re

import matplotlib.pyplot as plt
import pytest

import jaxcore as jc
from manual.reference import python_reference
from manual.sources import IMAGES, ROOT, all_sources

EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
CASES = [
    pytest.param(page, id=page.name, marks=[] if page.name == "README.md" else [pytest.mark.slow])
    for page in PAGES
    if EXAMPLE.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", CASES)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")

    def print_as_the_comment_says(*values):
        line = text.splitlines()[inspect.stack(0)[1].lineno - 1]
        printed = " ".join(map(str, values))
        if comment := line.partition("  # ")[2]:
            assert re.match(rf"{re.escape(printed)}($|[ ,])", comment), f"{line} gave {printed}"

    names = {"__name__": "example", "print": print_as_the_comment_says}
    for example in EXAMPLE.finditer(text):
        lines_before = "\n" * text.count("\n", 0, example.start(1))
        exec(compile(lines_before + example[1], str(page), "exec"), names)
    plt.close("all")
    assert names["jc"] is jc


def test_every_public_name_is_in_the_reference():
    documented = set(re.findall(r"^::: jaxcore\.(\S+)", python_reference(), re.M))
    public = {name for name in jc.__all__ if name not in ("plot", "__version__")}
    assert public | {f"plot.{name}" for name in jc.plot.__all__} == documented


def test_the_stored_figures_are_those_of_the_present_code():
    stale = [source.path.name for source in all_sources() if source.is_stale()]
    assert not stale, "run `make figures`"


def test_nothing_is_stored_that_no_code_draws():
    drawn = set()
    for source in all_sources():
        drawn |= {source.record_path.name, *source.record()["images"]}
    assert {path.name for path in IMAGES.iterdir() if path.suffix in (".png", ".json")} <= drawn


def test_the_gallery_shows_every_plot():
    gallery = (ROOT / "docs/gallery.md").read_text("utf-8")
    assert set(re.findall(r"jc\.plot\.(\w+)\(", gallery)) == set(jc.plot.__all__)
