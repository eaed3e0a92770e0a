"""Time and peak memory of each bound on large graphs from 2-D points.

    python -m benchmarks.bounds.scale [--nodes 100000] [--neighbours 10]

Each measurement has a process of its own, whose peak includes reading the graph. The peer is
SciPy's shift-and-invert Lanczos, which is given Gershgorin's bound as its shift and proves nothing.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from sgc_cli.graph.laplacian import laplacian
from sgc_cli.graph.negative import signed_graph
from sgc_cli.spectrum.bounds import BOUNDS, lower_bound

PEER = "scipy eigsh"


def build(path: Path, n_nodes: int, n_neighbors: int, negative: str) -> None:
    points = np.random.default_rng(0).random((n_nodes, 2))
    weights = signed_graph(points, np.sign(points[:, 0] - 0.5), negative, n_neighbors)
    sparse.save_npz(path, weights)


def measure(path: Path, kind: str) -> tuple[float, float, float]:
    """The value, CPU seconds and the process's peak in MB."""
    matrix = laplacian(sparse.load_npz(path))
    start = time.process_time()
    if kind == PEER:
        shift = 1.001 * lower_bound(matrix, "gershgorin")
        value = float(eigsh(matrix.tocsc(), k=1, sigma=shift, tol=1e-9)[0][0])
    else:
        value = lower_bound(matrix, kind)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return value, seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of the eigenvalue bounds.")
    parser.add_argument("--nodes", type=int, default=100_000)
    parser.add_argument("--neighbours", type=int, default=10)
    parser.add_argument("--negative", choices=["centroid", "boundary"], default="centroid")
    options = parser.parse_args()
    fresh = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, fresh, max_tasks_per_child=1) as pool,
    ):
        path = Path(folder) / "graph.npz"
        pool.submit(build, path, options.nodes, options.neighbours, options.negative).result()
        print(f"{options.nodes:,} nodes, {options.neighbours} neighbours, {options.negative} edges")
        print(f"{'bound':<20}{'value':>14}{'CPU s':>9}{'× peer':>9}{'peak MB':>9}")
        peer_seconds = 0.0
        for kind in (PEER, *BOUNDS):
            value, seconds, peak = pool.submit(measure, path, kind).result()
            peer_seconds = peer_seconds or seconds
            print(
                f"{kind:<20}{value:>14.7g}{seconds:>9.2f}{seconds / peer_seconds:>9.2f}{peak:>9.0f}"
            )


if __name__ == "__main__":
    main()
