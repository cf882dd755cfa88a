"""Run the code behind the manual's figures, and store what it shows in docs/images.

`python -m manual.figures` runs the notebooks and pages whose code has changed. With `--all` it runs
every one, as is needed after a change to what the package draws or prints.
"""

import argparse
import base64
import contextlib
import io
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import nbformat
from nbclient import NotebookClient
from PIL import Image

from .sources import IMAGES, Source, all_sources

DOTS_PER_INCH = 115
GREATEST_WIDTH = 1100

Images = dict[str, bytes]


def run_page(page: Source) -> Images:
    """Run its blocks from top to bottom, in the current folder."""
    images, names = {}, {"__name__": "example"}
    for block in page.blocks:
        if block.language == "console":
            images[block.image] = _figure_of_command(block.code)
            continue
        exec(block.code, names)
        if block.image:
            if len(plt.get_fignums()) != 1:
                sys.exit(f"{page.path.name}: the block above {block.image} must make one figure")
            drawn = io.BytesIO()
            plt.savefig(drawn, format="png", dpi=DOTS_PER_INCH, bbox_inches="tight")
            images[block.image] = drawn.getvalue()
        plt.close("all")
    return images


def _figure_of_command(text: str) -> bytes:
    """The PNG file that a line such as `$ jaxcore ...` adds; of several, the first by name."""
    before = set(Path.cwd().rglob("*.png"))
    command = shlex.split(text.removeprefix("$ "), comments=True)
    subprocess.run([sys.executable, "-m", *command], check=True, stdout=subprocess.DEVNULL)
    return min(set(Path.cwd().rglob("*.png")) - before).read_bytes()


def run_notebook(source: Source) -> tuple[Images, list[list[str]]]:
    """Its figures, and the outputs of each code cell as Markdown."""
    notebook = nbformat.read(source.path, as_version=4)
    NotebookClient(notebook, timeout=None, coalesce_streams=True).execute()
    images: Images = {}

    def as_markdown(output: Any) -> str:
        data = output.get("data", {})
        if "image/png" in data:
            name = f"{source.name}-{len(images) + 1}.png"
            images[name] = base64.b64decode(data["image/png"])
            return f"![The figure that this cell draws](images/{name})"
        if "application/vnd.jupyter.widget-view+json" in data:
            return "*This cell shows sliders, which need a running notebook.*"
        if table := re.search(
            r'<table [^>]*"dataframe".*</table>', data.get("text/html", ""), re.S
        ):
            return re.sub(r">\s+<", "><", table[0])
        text = (output.get("text") or data.get("text/plain", "")).rstrip()
        return f"```{{.text .output}}\n{text}\n```" if text else ""

    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [list(filter(None, map(as_markdown, cell.outputs))) for cell in cells]
    return images, outputs


def save_small(png: bytes, path: Path) -> None:
    """With 256 colours and no metadata, a plot takes a third of the space."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.thumbnail((GREATEST_WIDTH, image.height), Image.Resampling.LANCZOS)
    small = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(path, optimize=True)


def renew(source: Source) -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        is_notebook = source.path.suffix == ".ipynb"
        images, outputs = run_notebook(source) if is_notebook else (run_page(source), [])
    for name in source.record()["images"]:
        (IMAGES / name).unlink(missing_ok=True)
    for name, png in images.items():
        save_small(png, IMAGES / name)
    record = {"code": source.digest, "images": list(images), "outputs": outputs}
    text = json.dumps(record, indent=1, ensure_ascii=False)
    source.record_path.write_text(f"{text}\n", "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="also those whose code is unchanged")
    everything = parser.parse_args().all
    plt.switch_backend("Agg")
    os.environ.pop("MPLBACKEND", None)  # a notebook's kernel must choose its own
    for source in all_sources():
        if everything or source.is_stale():
            print(f"running {source.path.name}", flush=True)
            renew(source)


if __name__ == "__main__":
    main()
