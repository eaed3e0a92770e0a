"""The edges by which new points would join a neighbourhood graph."""

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from sgc_cli.arrays import Floats, Integers, Sparse
from sgc_cli.graph.local import local_weights, untied
from sgc_cli.graph.neighbours import TREE_DIMENSIONS, find_neighbours
from sgc_cli.threads import map_blocks

_BLOCK_ENTRIES, _TREE_BLOCK = 2**17, 2_048
_DIMENSIONS_PER_SLACK = 10  # measured: with less slack, a scan of all points beats the tree


class Newcomers:
    """Places new points among a graph's own. No answer depends on the other new points."""

    def __init__(self, points: Floats) -> None:
        self.points = untied(points)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points, leafsize=32)

    def nearest(self, queries: Floats, count: int, slack: float = 0) -> tuple[Floats, Integers]:
        """Distances to, and numbers of, the nearest points: (n_queries, count), nearest first.

        With slack, the search may skip each branch of a tree that cannot hold a point 1 + slack
        times nearer than the last one found.
        """
        if self.points.shape[1] > max(TREE_DIMENSIONS, slack * _DIMENSIONS_PER_SLACK):
            found = find_neighbours(self.points, count, queries)
            return found.distances, found.indices
        search = partial(self._tree.query, k=range(1, min(count, len(self.points)) + 1), eps=slack)
        parts = map_blocks(lambda rows: search(queries[rows]), len(queries), _TREE_BLOCK)
        distances, indices = map(np.concatenate, zip(*parts, strict=True))
        return distances, indices

    def mutual_edges(self, queries: Floats, graphs: Mapping[int, Floats]) -> list[Sparse]:
        """For each graph, the weights (n_queries, n_points) of the edges to a query's nearest
        points, and from the points that would count it among theirs.

        A graph is a count of neighbours, and each point's distance to the last of its own. Every
        distance is taken, so this suits few points.
        """
        rows, columns, squares, limits = self._pairs(queries, graphs)
        chosen, allowed = squares <= limits[:, :, rows]
        # A product's rounding would be most of the distance between near copies.
        close = np.flatnonzero(squares < 1e-6)
        squares[close] = np.square(queries[rows[close]] - self.points[columns[close]]).sum(axis=1)
        distances, starts = np.sqrt(squares), np.searchsorted(rows, np.arange(len(queries) + 1))
        shape, edges = (len(queries), len(self.points)), []
        for radii, outgoing, incoming in zip(graphs.values(), chosen, allowed, strict=True):
            own, theirs = np.maximum.reduceat(distances * outgoing, starts[:-1]), radii[columns]
            weights = local_weights(distances, theirs) * (incoming & (distances < theirs))
            weights += local_weights(distances, own[rows]) * outgoing
            edges.append(sparse.csr_array((weights, columns, starts), shape=shape))
        return edges

    def _pairs(
        self, queries: Floats, graphs: Mapping[int, Floats]
    ) -> tuple[Integers, Integers, Floats, Floats]:
        """The query, point and squared distance of each pair that may be an edge. Then two limits
        on that square, (2, n_graphs, n_queries): to be chosen by the query, and to choose it.
        """
        points, counts = self.points, np.array(list(graphs))
        known = np.c_[-2 * points, np.ones(len(points)), np.einsum("ij,ij->i", points, points)].T
        asked = np.c_[queries, np.einsum("ij,ij->i", queries, queries), np.ones(len(queries))]
        counts = np.minimum(counts, len(points))
        # In many dimensions a central row is a neighbour of rows that are far down its own list.
        depths = np.minimum(counts + min(15 * points.shape[1], 200), len(points))
        widest = np.max(list(graphs.values()), axis=0) ** 2 + 1e-12

        def block(part: slice) -> tuple[Integers, Integers, Floats, Floats]:
            # Sorting whole rows of the table would take longer than all the rest.
            table = asked[part] @ known
            places = np.flatnonzero((table <= _ceiling(table, counts.max())) | (table <= widest))
            squares, (rows, columns) = table.ravel()[places], np.divmod(places, len(points))
            starts = np.searchsorted(rows, np.arange(len(table)))
            slots = np.arange(len(rows)) - starts[rows]
            few = np.full((len(table), slots.max() + 1), np.inf)
            few[rows, slots] = squares
            few.sort(axis=1)
            limits = np.c_[few[:, counts - 1], _depth_limits(table, few, np.bincount(rows), depths)]
            return rows + part.start, columns, squares, limits

        parts = map_blocks(block, len(queries), _BLOCK_ENTRIES // len(points) + 1)
        rows, columns, squares, limits = map(np.concatenate, zip(*parts, strict=True))
        return rows, columns, squares, limits.T.reshape(2, len(counts), -1)


def _ceiling(table: Floats, count: int) -> Floats:
    """For each row, a value that its `count` least are within, and few others."""
    n_groups = min(3 * count, table.shape[1])
    grouped = table[:, : table.shape[1] // n_groups * n_groups].reshape(len(table), -1, n_groups)
    return np.asarray(np.sort(grouped.min(axis=1), axis=1)[:, count - 1, None])


def _depth_limits(table: Floats, few: Floats, sizes: Integers, depths: Integers) -> Floats:
    """For each row and depth, a limit that keeps those of its few values that rank so high in it.

    Each row of `few` begins with `sizes` values in rising order. They are tried from the last.
    """
    limits = np.full((len(table), len(depths)), -np.inf)
    rows, places = np.arange(len(table)), sizes - 1
    while len(rows):
        values = few[rows, places, None]
        ranks = 1 + (table < values).sum(axis=1, dtype=np.uint32, keepdims=True)
        limits[rows] = np.maximum(limits[rows], np.where(ranks <= depths, values, -np.inf))
        deep = np.flatnonzero(ranks > depths.min())
        rows, places, table = rows[deep], places[deep] - 1, table[deep]
    return limits
