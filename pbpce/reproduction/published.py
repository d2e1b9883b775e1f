"""What the paper reports, and graphs like those that it reports on."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pbpce.graphs.graph import Graph

CITATION = "Padín-Martínez et al., arXiv:2602.17479"


class Published(NamedTuple):
    """A line of the paper's summary table. Each pair is PB-PCE's figure, then its control's."""

    weights: tuple[float, float]
    """The mean and the spread of the graph's weights, which is all that the paper tells of them."""
    qubits: int
    alpha_rule: str
    success: tuple[float, float]
    ratio: tuple[float, float]
    """The cut over annealing's, in the pairs of runs that both met the budget."""
    stages: int | None = None

    @property
    def cut_change(self) -> float:
        """By what share PB-PCE's cut differs from its control's."""
        return self.ratio[0] / self.ratio[1] - 1


PUBLISHED = {
    6: Published((31.81, 6.68), 3, "algorithm-1", (1, 0.53), (1.0620, 1.1589)),
    14: Published((14.04, 12.23), 4, "algorithm-1", (1, 0.45), (1.3195, 1.8265)),
    18: Published((12.81, 9.60), 4, "algorithm-1", (1, 0.37), (1.6523, 2.5674)),
    20: Published((30.46, 9.72), 5, "algorithm-1", (1, 0.29), (1.1526, 1.2543)),
    25: Published((22.00, 5.91), 5, "large-scale", (1, 0.16), (1.0290, 1.1690), 19),
    50: Published((27.75, 9.33), 6, "large-scale", (1, 0.20), (1.0932, 1.2407), 16),
    150: Published((49.41, 11.55), 8, "large-scale", (0.94, 0.13), (1.0722, 1.1075), 16),
    300: Published((50.00, 20.41), 9, "large-scale", (0.88, 0.25), (1.0001, 1.0077), 17),
}
"""By the number of nodes."""


@lru_cache(maxsize=4)
def complete_graph(nodes: int, seed: int = 0) -> Graph:
    """Independent gamma weights, with the statistics of the paper's graph nearest in size."""
    mean, spread = PUBLISHED[min(PUBLISHED, key=lambda size: abs(size - nodes))].weights
    edges = np.transpose(np.triu_indices(nodes, 1)).astype(np.int64)
    rng = np.random.default_rng([nodes, seed])
    weights = rng.gamma((mean / spread) ** 2, spread**2 / mean, len(edges))
    return Graph(tuple(range(nodes)), edges, weights)
