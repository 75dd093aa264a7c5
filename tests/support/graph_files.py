"""Small graphs written in each format, by networkx, SciPy and pandas where they can."""

import io

import networkx as nx
import pandas as pd
import scipy.io


def edges_of(graph):
    """The weights of a `Graph`, by the set of the names of an edge's ends."""
    names = graph.names or range(graph.n)
    rows = zip(graph.edges.tolist(), graph.weights.tolist(), strict=True)
    return {frozenset((names[u], names[v])): row[0] if len(row) == 1 else row for (u, v), row in rows}


def expected_edges(network):
    return {frozenset((u, v)): weight for u, v, weight in network.edges(data="weight", default=1)}


def _written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def _lines(header, lines):
    return "\n".join([header, *lines, ""]).encode()


def _edge_lines(network, tag=""):
    return [f"{tag}{u + 1} {v + 1} {weight}" for u, v, weight in network.edges(data="weight")]


def _metis(network):
    rows = [" ".join(f"{v + 1} {edge['weight']}" for v, edge in network[u].items()) for u in network]
    return _lines(f"{len(network)} {network.size()} 1", rows)


def _frame(network):
    return pd.DataFrame(network.edges(data="weight"), columns=["source", "target", "weight"])


NUMBERED_WRITERS = {
    "gset": lambda network: _lines(f"{len(network)} {network.size()}", _edge_lines(network)),
    "dimacs": lambda network: _lines(f"p edge {len(network)} {network.size()}", _edge_lines(network, "e ")),
    "metis": _metis,
    "mtx": lambda network: _written(lambda out: scipy.io.mmwrite(out, nx.to_scipy_sparse_array(network))),
    "mtx-array": lambda network: _written(lambda out: scipy.io.mmwrite(out, nx.to_numpy_array(network))),
    "graphml": lambda network: _written(lambda out: nx.write_graphml(network, out)),
}
"""For graphs on the vertices 0 to n - 1. These keep isolated vertices."""

LIST_WRITERS = {
    "csv": lambda network: _frame(network).to_csv(index=False).encode(),
    "csv-with-index": lambda network: _frame(network).to_csv().encode(),
    "tsv": lambda network: _frame(network).to_csv(sep="\t", index=False).encode(),
    "semicolons": lambda network: _frame(network).to_csv(sep=";", decimal=",", index=False).encode(),
    "parquet": lambda network: _frame(network).to_parquet(),
}
