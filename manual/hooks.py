"""For MkDocs: a page for each notebook, and equations as MathML, which needs no script."""

import html
import re

from math_core import LatexError, LatexToMathML
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from manual.reference import command_reference, config_reference, python_reference
from manual.sources import Source, cells_of, notebooks

_MATH_FENCE = re.compile(r"^```math\n(.*?)^```", re.MULTILINE | re.DOTALL)
_NOTEBOOK_LINK = re.compile(r"\]\(\.\./notebooks/([\w-]+)\.ipynb\)")
# What the extension arithmatex makes of $...$ and $$...$$.
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_CONVERTER = LatexToMathML()
_REFERENCES = {
    "<!-- the public names -->": python_reference,
    "<!-- the commands -->": command_reference,
    "<!-- the kinds of config -->": config_reference,
}


def on_config(config: MkDocsConfig) -> None:
    """List the notebooks in the section "Examples"."""
    [examples] = [entry["Examples"] for entry in config.nav or [] if "Examples" in entry]
    examples += [f"{notebook.name}.md" for notebook in notebooks()]


def on_files(files: Files, config: MkDocsConfig) -> None:
    for notebook in notebooks():
        files.append(File.generated(config, f"{notebook.name}.md", content=_page_of(notebook)))
        files.append(File.generated(config, notebook.path.name, abs_src_path=str(notebook.path)))


def _page_of(notebook: Source) -> str:
    if notebook.is_stale():
        raise PluginError(f"{notebook.path.name} is new or has changed. Run `make figures`.")
    outputs, parts = iter(notebook.record()["outputs"]), []
    for kind, text in cells_of(notebook.path):
        parts += [f"```python\n{text}\n```", *next(outputs)] if kind == "code" else [text]
    name = notebook.path.name
    parts.append(f"---\n\nThis page is the notebook [{name}]({name}). `make notebooks` opens it.")
    return "\n\n".join(parts)


def on_page_markdown(markdown: str, **_: object) -> str:
    """Turn what suits GitHub into what suits this site, and fill in the reference."""
    for marker, reference in _REFERENCES.items():
        if marker in markdown:
            markdown = markdown.replace(marker, reference())
    markdown = _NOTEBOOK_LINK.sub(r"](notebook-\1.md)", markdown)
    return _MATH_FENCE.sub(r"$$\n\1$$", markdown)


def on_page_content(content: str, page: Page, **_: object) -> str:
    def typeset(equation: re.Match[str]) -> str:
        tag, latex = equation[1], html.unescape(equation[2])
        try:
            mathml = _CONVERTER.convert_with_local_state(latex, displaystyle=tag == "div")
        except LatexError as error:
            raise PluginError(f"{page.file.src_uri}: {error}") from None
        return f'<{tag} class="equation">{mathml}</{tag}>'

    return _EQUATION.sub(typeset, content)
