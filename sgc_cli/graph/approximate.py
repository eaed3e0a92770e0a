"""Approximate neighbours from faiss's inverted lists, with the effort set by measured recall."""

import numpy as np

from sgc_cli.arrays import Floats, Integers

TARGET_RECALL = 0.9
# Where rows fill many dimensions evenly, high recall costs nearly a full search and buys little.
MOST_CELLS_PROBED = 16
_SAMPLE = 300


def approximate_search(points: Floats, count: int) -> tuple[Integers, float]:
    """Each row's `count` near rows, itself among them, and the recall on a sample of rows."""
    import faiss

    centred = points - points.mean(axis=0)
    rows = np.ascontiguousarray(centred / (centred.std() or 1.0), dtype=np.float32)
    n_rows, n_features = rows.shape
    n_cells = min(int(2 * np.sqrt(n_rows)), n_rows // 40)
    index = faiss.IndexIVFFlat(faiss.IndexFlatL2(n_features), n_features, n_cells)
    index.cp.niter, index.cp.max_points_per_centroid = 8, 40
    index.train(rows)
    index.add(rows)

    random = np.random.default_rng(0)
    sample = rows[random.choice(n_rows, min(_SAMPLE, n_rows), replace=False)]
    # Judged by distance, not by row number, as any of several equally near rows is right.
    radius = faiss.knn(sample, rows, count)[0][:, -1:] * (1 + 1e-4) + 1e-4
    index.nprobe = 1
    while True:
        index.nprobe *= 2
        recall = float((index.search(sample, count)[0][:, 1:] <= radius).mean())
        if recall >= TARGET_RECALL or index.nprobe >= MOST_CELLS_PROBED:
            break

    # Queries of one cell scan the same lists, so this order keeps those in the cache.
    order = np.argsort(index.quantizer.assign(rows, 1).ravel(), kind="stable")
    indices = np.empty((n_rows, count), dtype=np.int64)
    indices[order] = index.search(rows[order], count)[1]
    short = np.flatnonzero(indices[:, -1] < 0)  # the probed cells held too few rows
    if len(short):
        indices[short] = faiss.knn(rows[short], rows, count)[1]
    return indices, recall
