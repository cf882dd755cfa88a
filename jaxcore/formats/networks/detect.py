"""Which format a file is in, from its content and its name."""

import re

from ...errors import InputError, did_you_mean
from ...tables.cell_values import is_integer, is_number
from ..source import Source

FORMATS = (
    *("edgelist", "matrix", "adjlist", "pajek", "gml", "graphml", "gexf", "json", "mtx", "sif"),
    *("dl", "tntp", "npz", "excel", "parquet", "feather", "mat", "netzschleuder"),
)
_ALIASES = {
    **dict.fromkeys(["edges", "snap", "konect", "ncol"], "edgelist"),
    **dict.fromkeys(["csv", "tsv", "txt"], None),
    **dict.fromkeys(["xlsx", "xlsm", "xls", "workbook"], "excel"),
    **dict.fromkeys(["nodelink", "nodelinkjson", "d3"], "json"),
    **dict.fromkeys(["ucinet", "ucinetdl"], "dl"),
    **dict.fromkeys(["arrow", "ipc"], "feather"),
    "adjacency": "matrix",
    "adjacencylist": "adjlist",
    "matlab": "mat",
    "net": "pajek",
    "matrixmarket": "mtx",
}
_SUFFIXES = {
    **{f".{name}": name for name in ("gml", "graphml", "gexf", "mtx", "sif", "npz", "edgelist")},
    ".adjlist": "adjlist",
    ".ncol": "edgelist",
    ".paj": "pajek",
    ".tntp": "tntp",
}
_COMMENTS = r"(?>(?:\s*+[#%].*+)*)\s*+"
_C_COMMENTS = r"(?>(?:\s*+(?://.*+|[#`].*+|/\*(?s:.*?)\*/))*)\s*+"
_TITLES = r"(?:.*+\n\s*+){0,20}?"
_XML_PROLOG = r"(?>(?s:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>\s*)*)"
# What follows an element's name, and would not follow a vertex called <table>.
_TAG = r"(\s+[\w:]+=|/>|>(<|[ \t]*\n))"
_SIGNATURES = {
    "mtx": r"%+\s*MatrixMarket",
    "graphml": _XML_PROLOG + r"<(\w+:)?graphml[\s>/]",
    "gexf": _XML_PROLOG + r"<(\w+:)?gexf[\s>/]",
    "json": r'\{\s*"|\[\s*[\[{]|(\{\s*\}|\[\s*\]|\[[^\[\],]++,[^\[\]]++\])[ \t]*(\n|\Z)',
    "pajek": r"(?:.*\n){0,200}?[ \t]*\*(vertices[ \t]+\S|network\b|(arcs|edges)(list)?\s*\n)",
    "gml": _COMMENTS + r'(?:\w++\s*+(?:"[^"]*+"|[^\s"\[]++)' + _COMMENTS + r"){0,20}?graph\s*+\[",
    "dl": _TITLES + r"dl[\s,]+(n[rcm]?|format)\s*=|dl[\s,](.*+\n)*?[ \t]*data:[ \t]*\n",
    "tntp": _TITLES + r"<(NUMBER OF (ZONES|NODES|LINKS)>\s*-?[0-9]|END OF METADATA>)"
    r"|node\s+x\s+y\s*;",
    "adjlist": _TITLES + r"# GMT \w{3} \w{3} +[0-9]+ [0-9:]{8} [0-9]{4}",
}
_OTHER_XML = {
    "SBML": "sbml",
    "BioPAX or other RDF": "rdf:RDF",
    "KEGG's KGML": "pathway",
    "XGMML": "graph",
    "an SVG picture": "svg",
    "a table from pandas' to_xml": r"data(?=>\s*<row>)",
}
_MODULE = r"module\s+[\w\\$]++\s*+(#\s*)?(\([^;]*\)\s*)?;\s*+"
_STATEMENT = r"(/[/*]|(input|output|inout|wire|reg|assign|parameter|endmodule)\s|\w+ \w* ?\()"
# One group in brackets, unlike the edge `(0,1) (1,1)`; or the start of a very long one.
_TREE = r"(?![^;]*\)[^,:()]*\()\((?=[^;]*,)([^;]*\)[^;(),\s]*;[ \t]*(\n|\Z)|[^;\n]{60000})"
# Left alone, many of these would pass for edge lists.
_OTHERS = {
    "a web page": r"<!DOCTYPE html|<html",
    "an HTML table": r"<table" + _TAG,
    **{
        f"{what}: XML, but neither GraphML nor GEXF": f"{_XML_PROLOG}<{root}{_TAG}"
        for what, root in _OTHER_XML.items()
    },
    "XML, but neither GraphML nor GEXF": r"<\?xml|<!DOCTYPE|<graph\b|<[\w:]+\s+xmlns",
    "JSON below a comment or a title": _TITLES + r'(\[\s*)?\{\s*"[^"]*"\s*:',
    "a Python dictionary": r"\{\s*('[^']*'|[0-9]+): [\[{]",
    "Graphviz DOT": _C_COMMENTS + r"""(strict\s+)?(di)?graph\s*+("[^"]*"|\w+)?\s*\{(?!['}])""",
    "GDF": r"(node|edge)def>",
    "DIMACS": r"(?>(?:c\b.*\s*)*)p[ \t]+[a-z]+[ \t]+[0-9]+[ \t]+[0-9]+",
    "an ISCAS .bench netlist": _COMMENTS + r"(IN|OUT)PUT ?\([^\s(),]+\)[ \t]*(#.*)?\n",
    "a Verilog netlist": _C_COMMENTS + _MODULE + _STATEMENT,
    "a BLIF netlist": _COMMENTS + r"\.(model|inputs)\s.*" + _COMMENTS + r"\.(in|out)puts\s",
    "LEDA": _COMMENTS + r"LEDA\.GRAPH[ \t]*\n",
    "Tulip": r'\(tlp\s+"',
    "graph6 or sparse6": r">>(graph|sparse|digraph)6<<|([:&][?-{}~]+|[:&~][?-~]{40,})\s*\Z",
    "a MATPOWER case": _COMMENTS + r"(function\s+(mpc|\[baseMVA.*\])|mpc\.\w+)\s*=",
    "Harwell-Boeing": r"(.*\n){1,2}[RCPI][SUHZR][AE](\s+[0-9]+){3,4}\s+\([0-9]*I[0-9]",
    "Octave's text format": _TITLES
    + r"# name: \w+\n# type: [\w ]*(matrix|scalar|struct|cell|string)\n",
    "a Newick tree": r"#NEXUS\s|(\[&\w\]\s*)?" + _TREE,
    "RDF N-Triples": _COMMENTS + r"(<[^\s>]+>|_:\S+)[ \t]+<\w+:[^\s>]+>[ \t]+\S.*\.[ \t]*(\n|\Z)",
    "RDF Turtle": _COMMENTS + r"@?(prefix\s+[\w.-]*:|base)\s*<\w+:[^\s>]*>\s*(\.|\n(prefix|<))",
    "LaTeX": _COMMENTS + r"\\(begin\{(tab|longtable|tikz|figure)|documentclass[\[{])",
    "a Markdown table": _TITLES + r"\|? ?:?-{2,}:? ?(\| ?:?-{2,}:? ?)+\|?[ \t]*\n",
    "a drawing by networkx's write_network_text": r"[╙╟]── |\+-- .*\n(\+-- |[ :|]   )",
    "a Git LFS pointer, not the file itself": r"version https://git-lfs",
}
_OTHER_SUFFIXES = {
    ".lgl": "LGL",
    ".tgf": "TGF",
    **dict.fromkeys([".graph", ".metis"], "METIS"),
    **dict.fromkeys([".g6", ".s6"], "graph6 or sparse6"),
}
# Of a longer start, the last line may be cut.
_WHOLE_FILE = 60_000


def given_format(name: str) -> str | None:
    word = re.sub(r"[\W_]", "", str(name).lower())
    if word not in FORMATS and word not in _ALIASES:
        raise InputError(f"unknown format '{name}'. {did_you_mean(word, FORMATS)}")
    return _ALIASES.get(word, word)


def detect_format(source: Source, start: str) -> str | None:
    """The format, or None for a table, whose rows will tell what it is."""
    for name, pattern in _SIGNATURES.items():
        if re.match(pattern, start, re.IGNORECASE):
            return name
    if source.suffix not in (".graphml", ".gexf"):
        known = next((x for x, pattern in _OTHERS.items() if re.match(pattern, start, re.I)), None)
        if what := known or _other_format(start) or _OTHER_SUFFIXES.get(source.suffix):
            # A file with a signature is no edge list, and read as one it would give some network.
            otherwise = "" if known else " If it is an edge list after all, pass --format edgelist."
            raise InputError(
                f"this looks like {what}, which is not read. Save the network as GraphML or CSV."
                + otherwise
            )
    return _SUFFIXES.get(source.suffix)


def _other_format(start: str) -> str | None:
    """These have no signature, so only the way their lines hang together shows them."""
    is_whole = len(start) < _WHOLE_FILE
    lines = [line.split() for line in start.split("\n")[: None if is_whole else -1]]
    rows = [words for words in lines if words]
    if not rows:
        return None
    if _is_lgl(rows):
        return "LGL"
    if _is_tgf(rows):
        return "TGF"
    if _is_metis(lines, is_whole):
        return "METIS"
    return "graph6" if all(map(_is_graph6, rows)) else None


def _is_lgl(rows: list[list[str]]) -> bool:
    """`# vertex`, and below it a line for each neighbour, perhaps with a weight."""
    blocks: list[tuple[str, list[str]]] = []
    weights = []
    for name, *rest in rows:
        if name == "#" and len(rest) == 1:
            blocks.append((rest[0], []))
        elif blocks and len(rest) < 2 and all(map(is_number, rest)) and name[0] != "#":
            blocks[-1][1].append(name)
            weights += rest
        else:
            return False
    blocks = [(head, names) for head, names in blocks if names]
    names = {name for _, below in blocks for name in below}
    # A mark on most lines may be the delimiter of an edge list.
    marks = ",;|" if weights else ",;|:>-=/&+~"
    if not blocks or any(2 * sum(mark in name for name in names) > len(names) for mark in marks):
        return False
    if not weights:
        return True
    # With weights, it could as well be an edge list with comments of one word.
    if not all(map(is_integer, weights)):
        return all(is_integer(name) or not is_number(name) for name in names)
    if any(len(set(below)) < len(below) for _, below in blocks):
        return False
    heads = [head for head, below in blocks if head not in below]
    if not all(map(is_integer, names)):
        return len(heads) > 1
    highest = max(map(float, names))
    return len(heads) > 1 and all(map(is_integer, heads)) and min(map(float, heads)) <= highest


def _is_tgf(rows: list[list[str]]) -> bool:
    """An id and a label on each line, a lone `#`, and then edges between those ids."""
    if ["#"] not in rows:
        return False
    at = rows.index(["#"])
    ids, edges = {words[0] for words in rows[:at]}, rows[at + 1 :]
    others = {words[1] for words in rows[:at] if len(words) == 2 and words[1] != words[0]}
    are_edges = all(len(words) > 1 and ids.issuperset(words[:2]) for words in edges)
    return bool(edges) and len(ids) == at and ids.isdisjoint(others) and are_edges


def _is_metis(lines: list[list[str]], is_whole: bool) -> bool:
    """The counts, and then on line i the neighbours of vertex i, each of which lists i in turn."""
    lines = [words for words in lines if not words or words[0][0] != "%"]
    if not lines or not re.fullmatch(r"\d{1,9} \d{1,10}( [01]{1,3}( \d)?)?", " ".join(lines[0])):
        return False
    header, *rows = lines
    sizes, loads, weights = map(int, "".join(header[2:3]).zfill(3))
    first = sizes + loads * int("".join(header[3:]) or 1)
    arcs = {(str(at), end) for at, row in enumerate(rows, 1) for end in row[first :: 1 + weights]}
    seen = {str(at) for at in range(1, len(rows) + 1)}
    inner = {(source, target) for source, target in arcs if target in seen}
    if any(source == target or (target, source) not in inner for source, target in inner):
        return False
    return len(inner) == len(arcs) == 2 * int(header[1]) > 0 if is_whole else len(inner) > 20


def _is_graph6(words: list[str]) -> bool:
    """A character for the number of vertices, and one for every six pairs of them."""
    code, n = words[0], ord(words[0][0]) - 63
    is_pair = len(code) < 9 and code.count("|") == 1
    is_code = len(words) == 1 and re.fullmatch("[?-~]{2,}", code) is not None
    return is_code and not is_pair and len(code) == 1 + (n * (n - 1) + 11) // 12
