"""The Haynsworth bound with a fixed ε and with the default one, on the graphs of Figure 6.

python -m benchmarks.bounds.epsilon [CONFIG]
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from sgc_cli.arrays import Sparse
from sgc_cli.errors import SgcError
from sgc_cli.report.figures.bounds import centroid_laplacians
from sgc_cli.spectrum.bounds import BOUNDS, lower_bound

EPSILONS = (1e-6, 0.01, 0.1, 0.5, None)
BLOCK_SIZES = (18, 30, 100, 150)


def haynsworth(matrix: Sparse, seed: int, block_size: int, epsilon: float | None) -> float:
    try:
        return lower_bound(matrix, "haynsworth", block_size=block_size, epsilon=epsilon, seed=seed)
    except SgcError:
        return -np.inf  # it overflowed


def dense(matrix: Sparse, seed: int) -> float:
    return float(np.linalg.eigvalsh(matrix.toarray())[0])


def main() -> None:
    graphs = list(centroid_laplacians(sys.argv[1] if len(sys.argv) > 1 else "phoneme"))

    def median_and_time(bound: Callable[..., float]) -> tuple[float, float]:
        start = time.process_time()
        values = [bound(matrix, seed=seed) for matrix, seed in graphs]
        return float(np.median(values)), 1000 * (time.process_time() - start) / len(graphs)

    print("| Bound | Median | CPU ms |\n|---|---|---|")
    bounds = {kind: partial(lower_bound, kind=kind) for kind in BOUNDS}
    for name, bound in {"numpy.linalg.eigvalsh": dense, **bounds}.items():
        print("| {} | {:.4g} | {:.1f} |".format(name, *median_and_time(bound)))

    heads = [f"ε = {epsilon:g}" if epsilon else "default" for epsilon in EPSILONS]
    print(f"\n| r | {' | '.join(heads)} |\n|{'---|' * (len(heads) + 1)}")
    for size in BLOCK_SIZES:
        medians = (
            median_and_time(partial(haynsworth, block_size=size, epsilon=epsilon))[0]
            for epsilon in EPSILONS
        )
        print(f"| {size} | {' | '.join(f'{median:.3g}' for median in medians)} |")


if __name__ == "__main__":
    main()
