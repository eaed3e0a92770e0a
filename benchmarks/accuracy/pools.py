"""The tables, texts and vectors on which audits, the labelling loop and new classes are measured.

The texts and photos need SGC_REAL_FILES, and the photos the extra `encoders` too. A set that
cannot be had is left out. Texts are read without a sentence encoder.
"""

from functools import cache

import numpy as np
import pandas as pd

from benchmarks.accuracy import text
from benchmarks.accuracy.running import real_path, sample
from sgc_cli import load_dataset
from sgc_cli.columns.encoders.choice import is_installed

DEVELOPMENT = [
    *("phoneme", "satimage", "segment", "spambase"),  # tables
    *("agnews", "banking77"),  # text
    *("optdigits", "cifar10n"),  # vectors: pixels, and an encoder's view of photos
]
SET_ASIDE = ["chess", "letter", "marketing", "splice", "vowel"]
N_ROWS, PHOTOS = 3_000, "cifar10n"


def names(given):
    def is_here(name):
        if name == PHOTOS:
            return is_installed() and real_path(f"pictures/{name}.zip").exists()
        return name not in text.FILES or real_path(text.FILES[name][0]).exists()

    return list(filter(is_here, SET_ASIDE if given.set_aside else DEVELOPMENT))


@cache
def pool(name):
    """The rows without any label, as sgc reads them, and their true classes."""
    if name == PHOTOS:
        from benchmarks.accuracy.encoders import photos

        table = photos(name)
        table, truth = table[["file"]], table.gold
    elif name in text.FILES:
        table = text.table_of(name)
        table, truth = table[["text"]], table.label
    else:
        features, truth = sample(name, N_ROWS, 0)
        table = pd.DataFrame(features).add_prefix("x")
    dataset = load_dataset(table, label="none", keep_sparse=True, text_encoder="none")
    return dataset, pd.factorize(np.asarray(truth), sort=True)[0]


def n_labels(truth):
    """300, or ten for each class if that is more."""
    return max(300, 10 * (truth.max() + 1))
