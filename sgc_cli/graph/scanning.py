"""The nearest rows by a single-precision scan of all inner products."""

import numpy as np

from sgc_cli.arrays import Floats, Integers
from sgc_cli.threads import map_blocks

_BLOCK_ENTRIES, _LEAST_BLOCK = 2**18, 64  # small enough for the cache, tall enough for BLAS
_NEVER = 1e30  # the squared length of the rows that pad the table


def scan(points: Floats, queries: Floats, count: int) -> Integers:
    """Each query's `count` nearest rows, in no order, as far as `scan_error` allows.

    The rows are dealt into groups. The nearest rows all lie in the `count` groups with the least
    minima, and a minimum is many times cheaper to find than a partial sort.
    """
    n_rows, n_features = points.shape
    # Centring keeps ‖a‖² − 2a·b from cancelling when the data lie far from zero.
    centre = points.mean(axis=0)
    unit = _unit(points, queries)
    size = max(int(np.sqrt(n_rows / count)), 1)
    n_groups = -(-n_rows // size)
    known: Floats = np.zeros((size * n_groups, n_features + 1), dtype=np.float32)
    known[:n_rows, :-1] = (points - centre) / unit
    known[:, -1] = np.einsum("ij,ij->i", known, known)
    known[n_rows:, -1] = _NEVER
    columns = np.ascontiguousarray(known.T) if len(queries) > 3 * _LEAST_BLOCK else known.T

    def nearest(rows: slice) -> Integers:
        asked: Floats = np.ones((rows.stop - rows.start, n_features + 1), dtype=np.float32)
        asked[:, :-1] = (queries[rows] - centre) / unit * -2
        table = asked @ columns
        groups = _least(table.reshape(len(table), size, n_groups).min(axis=1), count)
        members = (groups[:, :, None] + n_groups * np.arange(size)).reshape(len(table), -1)
        return np.take_along_axis(members, _least(np.take_along_axis(table, members, 1), count), 1)

    block = int(np.clip(_BLOCK_ENTRIES // n_rows, _LEAST_BLOCK, 512))
    return np.concatenate(map_blocks(nearest, len(queries), block))


def scan_error(points: Floats, queries: Floats, radii: Floats) -> Floats:
    """How far `scan` may misjudge the squared distance to a row within each query's radius."""
    offsets = queries - points.mean(axis=0)
    lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    underflow = (1e-18 * _unit(points, queries)) ** 2
    return np.asarray(3e-7 * np.sqrt(points.shape[1]) * (2 * lengths + radii) ** 2 + underflow)


def _unit(points: Floats, queries: Floats) -> float:
    return max(max(float(rows.max()), -float(rows.min())) for rows in (points, queries)) or 1.0


def _least(values: Floats, count: int) -> Integers:
    return np.argpartition(values, count - 1, axis=1)[:, :count]
