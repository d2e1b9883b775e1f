"""Another name for ``read_graph``."""

from pbpce.graphs.reading import read_graph as as_graph

__all__ = ["as_graph"]
