"""A picture's texture: histograms of local binary patterns (LBP), which need no model."""

from collections.abc import Sequence

import numpy as np
from PIL import Image
from skimage.feature import local_binary_pattern

from sgc_cli.arrays import Floats
from sgc_cli.columns.cache import Computed, cached_vectors
from sgc_cli.columns.pictures import Picture
from sgc_cli.columns.pixels import decode, map_pictures

GRID = 4
PATTERNS = 59  # the uniform patterns of 8 neighbours, and one bin for all others
SHORTEST_SIDE, LONGEST_SIDE = 16, 256


def textures(pictures: Sequence[Picture], title: str | None) -> Floats:
    """A row for each picture, of NaN if it is unreadable."""
    recipe = f"LBP {GRID} {PATTERNS} {SHORTEST_SIDE} {LONGEST_SIDE}"
    return cached_vectors(recipe, pictures, [each.digest for each in pictures], _compute, title)


def _compute(pictures: list[Picture]) -> Computed:
    def features(picture: Picture) -> Floats:
        return np.empty(0) if (image := decode(picture)) is None else lbp_features(image)

    yield from enumerate(map_pictures(features, pictures))


def lbp_features(image: Image.Image) -> Floats:
    """For each cell of a 4 × 4 grid, the shares of the uniform patterns at radius 1."""
    shrink = min(1, LONGEST_SIDE / max(image.size))
    width, height = (max(SHORTEST_SIDE, round(side * shrink)) for side in image.size)
    grey = np.array(image.convert("L").resize((width, height), Image.Resampling.BILINEAR))
    codes = local_binary_pattern(grey, 8, 1, "nri_uniform").astype(int)
    down, across = (np.arange(side) * GRID // side for side in codes.shape)
    bins = (down[:, None] * GRID + across) * PATTERNS + codes
    counts = np.bincount(bins.ravel(), minlength=GRID * GRID * PATTERNS).reshape(-1, PATTERNS)
    shares: Floats = counts / counts.sum(axis=1, keepdims=True)
    return shares.ravel()
