"""Time and recall of approximate-neighbour libraries on the job of building a graph.

    python -m benchmarks.neighbour_libraries

A library that is not installed is passed over. Times are CPU seconds on one thread.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from sklearn.datasets import make_classification
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

from sgc_cli.arrays import Floats, Integers

COUNT = 11  # ten neighbours and the row itself


def faiss_index(points: Floats, layout: str, setting: str) -> Integers:
    import faiss

    faiss.omp_set_num_threads(1)
    index = faiss.index_factory(points.shape[1], layout)
    index.train(points[:20_000])
    index.add(points)
    faiss.ParameterSpace().set_index_parameters(index, setting)
    return index.search(points, COUNT)[1]


def hnswlib_index(points: Floats) -> Integers:
    import hnswlib

    index = hnswlib.Index("l2", points.shape[1])
    index.init_index(len(points), M=16, ef_construction=40)
    index.add_items(points, num_threads=1)
    index.set_ef(48)
    return index.knn_query(points, COUNT, num_threads=1)[0]


def neighbour_descent(points: Floats) -> Integers:
    from pynndescent import NNDescent

    return NNDescent(points, n_neighbors=20, n_jobs=1, random_state=0).neighbor_graph[0][:, :COUNT]


SEARCHES: dict[str, Callable[[Floats], Integers]] = {
    "faiss, inverted lists": partial(faiss_index, layout="IVF400,Flat", setting="nprobe=16"),
    "faiss, HNSW": partial(faiss_index, layout="HNSW16", setting="efSearch=48"),
    "hnswlib": hnswlib_index,
    "pynndescent": neighbour_descent,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    points, _ = make_classification(
        parser.parse_args().rows, 64, n_informative=16, n_redundant=32, random_state=0
    )
    points = points.astype(np.float32)
    exact = NearestNeighbors(n_neighbors=COUNT).fit(points).kneighbors(points[:500])[1]
    for name, search in SEARCHES.items():
        start = time.process_time()
        try:
            with threadpool_limits(1):
                found = search(points)
        except ImportError:
            print(f"{name:24} not installed")
            continue
        recall = (exact[:, 1:, None] == found[:500, None, :]).any(axis=2).mean()
        print(f"{name:24} {time.process_time() - start:6.1f} s   recall {recall:.3f}", flush=True)


if __name__ == "__main__":
    main()
