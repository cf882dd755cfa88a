"""What the readers' tests share: a way to read text, and writers for every format."""

import ast
import html
import io
import itertools
import re
import shlex

import numpy as np
import pytest
from scipy import sparse

import jaxcore as jc


def saved(folder, content, name="network.txt"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, name="network.txt", **options):
    return jc.read_network(saved(folder, content, name), **options)


def refusal(folder, content, name="network.txt", **options):
    with pytest.raises(jc.InputError) as caught:
        read(folder, content, name, **options)
    assert caught.value.file.endswith(name)
    return caught.value


def named_edges(network):
    ends = network.labels[network.sources].tolist(), network.labels[network.targets].tolist()
    return set(zip(*ends, strict=True))


def arcs(network):
    """The edges as text, to compare at a glance: `a>b b>c`."""
    return " ".join(sorted(f"{source}>{target}" for source, target in named_edges(network)))


def said(network):
    return "; ".join(network.notes)


def counts(g):
    return g.n_vertices, g.n_edges, jc.maximum_matching(jc.as_network(g, directed=True)).size


def readings(error):
    """The options of each reading that a question offers, as a shell would pass them on, with
    the edge that it spells out."""
    found = []
    for flags, edge in re.findall(r"^ +(--.*) \(.* in Python\) reads (.*)$", error.cause, re.M):
        words = shlex.split(flags.replace(" --no-two-mode", ""))
        options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
        options |= {"two_mode": False} if "--no-two-mode" in flags else {}
        found.append((options, tuple(map(ast.literal_eval, edge.split(" -> ")))))
    return found


def mutated(data, rng):
    pieces = [b"\n", b" ", b",", b'"', b"[", b"]", b"<", b"*", b"-", b"0", b"9" * 25, b"\xff", b"#"]
    pieces += [b"\t", b";", b"%", b"1e999", b"\xc2\xb2", b"\xc2\xa0", b'""', b"\x0c", b"&x;"]
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        new = rng.choice([b"", rng.choice(pieces), rng.randbytes(1), data[other : other + 20]])
        data[at : at + rng.choice([0, 0, 1, 1, 5, 30, len(data)])] = new
    return bytes(data)


def _quoted(name):
    return '"' + name.replace('"', '""') + '"'


def _dense(names, edges):
    matrix = np.zeros((len(names), len(names)), int)
    for source, target in edges:
        matrix[source, target] = 1
    return matrix


def _csv(names, edges):
    rows = (f"{_quoted(names[s])},{_quoted(names[t])},{row}\n" for row, (s, t) in enumerate(edges))
    return "source,target,weight\n" + "".join(rows)


def _matrix(names, edges):
    rows = [["", *map(_quoted, names)]]
    rows += [
        [_quoted(n), *map(str, row)] for n, row in zip(names, _dense(names, edges), strict=True)
    ]
    return "".join(",".join(row) + "\n" for row in rows)


def _pajek(names, edges):
    vertices = "".join(f"{at} {_quoted(name)} 0.5 0.5\n" for at, name in enumerate(names, 1))
    links = "".join(f"{s + 1} {t + 1} 1\n" for s, t in edges)
    return f"*Vertices {len(names)}\n{vertices}*Arcs\n{links}"


def _gml(names, edges):
    nodes = "".join(f'node [ id {at} label "{html.escape(n)}" ]\n' for at, n in enumerate(names))
    links = "".join(f"edge [\n source {s}\n target {t}\n]\n" for s, t in edges)
    return f"graph [\ndirected 1\n{nodes}{links}]\n"


def _graphml(names, edges):
    ids = [html.escape(name) for name in names]
    nodes = "".join(f'<node id="{id}"/>\n' for id in ids)
    links = "".join(f'<edge source="{ids[s]}" target="{ids[t]}"/>\n' for s, t in edges)
    return f'<graphml>\n<graph edgedefault="directed">\n{nodes}{links}</graph></graphml>\n'


def _gexf(names, edges):
    nodes = "".join(f'<node id="{at}" label="{html.escape(n)}"/>\n' for at, n in enumerate(names))
    links = "".join(f'<edge source="{s}" target="{t}"/>\n' for s, t in edges)
    body = f"<nodes>\n{nodes}</nodes><edges>\n{links}</edges>"
    return f'<gexf>\n<graph defaultedgetype="directed">{body}</graph></gexf>\n'


def _sif(names, edges):
    links = (f"{_quoted(names[s])}\tpd\t{_quoted(names[t])}\n" for s, t in edges)
    return "".join(itertools.chain(links, (_quoted(name) + "\n" for name in names)))


def _snap(names, edges):
    rows = "".join(f"{s}\t{t}\n" for s, t in edges)
    return f"# Directed graph\n# Nodes: {len(names)} Edges: {len(edges)}\n{rows}"


def _konect(names, edges):
    rows = "".join(f"{s + 1} {t + 1} 1 1700000000\n" for s, t in edges)
    return f"% asym positive\n% {len(edges)} {len(names)} {len(names)}\n{rows}"


def _mtx(names, edges):
    rows = "".join(f"{s + 1} {t + 1} 0.5\n" for s, t in edges)
    size = f"{len(names)} {len(names)} {len(edges)}"
    return f"%%MatrixMarket matrix coordinate real general\n{size}\n{rows}"


def _npz(names, edges):
    sparse.save_npz(buffer := io.BytesIO(), sparse.csr_array(_dense(names, edges)), False)
    return buffer.getvalue()


# Formats that keep names, and formats that only number their vertices.
NAMED = {
    "a.csv": _csv,
    "matrix.csv": _matrix,
    "a.net": _pajek,
    "a.gml": _gml,
    "a.graphml": _graphml,
    "a.gexf": _gexf,
    "a.sif": _sif,
}
NUMBERED = {"snap.txt": _snap, "out.konect": _konect, "a.mtx": _mtx, "a.npz": _npz}
WRITERS = NAMED | NUMBERED
