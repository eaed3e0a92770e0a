"""Fashion-MNIST (Xiao, Rasul and Vollgraf 2017)."""

import gzip
import os
from pathlib import Path

import numpy as np
from sklearn.decomposition import PCA

from sgc_cli.datasets.catalogue import NotFetched


def images():
    """The 60,000 training images of Debian's dataset-fashion-mnist, or in SGC_FASHION."""
    folder = Path(os.environ.get("SGC_FASHION", "/usr/share/datasets/fashion-mnist"))
    if not folder.is_dir():
        raise NotFetched(f"there is no {folder}; set SGC_FASHION to Fashion-MNIST's folder")

    def read(name, header):
        return np.frombuffer(gzip.decompress((folder / name).read_bytes()), np.uint8, offset=header)

    pixels = read("train-images-idx3-ubyte.gz", 16).reshape(-1, 784)
    return pixels, read("train-labels-idx1-ubyte.gz", 8).astype(int)


def axes():
    """The first 10,000 of them, on 50 principal axes."""
    pixels, labels = images()
    return PCA(50, random_state=0).fit_transform(pixels[:10_000].astype(float)), labels[:10_000]
