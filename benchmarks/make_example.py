"""Write data/example.csv: real measurements whose labels we blanked and flipped.

The source is the Breast Cancer Wisconsin (Diagnostic) table of Wolberg, Street and Mangasarian
(UCI), as scikit-learn ships it. The ids, the blanks and the flips are ours.

    python benchmarks/make_example.py
"""

import numpy as np
import pandas as pd
from sklearn.datasets import load_breast_cancer

from sgc_cli.files import shipped, write_text

SEED = 0
LABELLED = 0.4  # of all rows
FLIPPED = 0.1  # of the labelled rows


def make_example() -> tuple[pd.DataFrame, pd.Series]:
    """The example, and the true diagnoses."""
    source = load_breast_cancer()
    table = pd.DataFrame(source.data, columns=[n.replace(" ", "_") for n in source.feature_names])
    table.insert(0, "id", [f"s{row + 1:03}" for row in range(len(table))])
    order = np.random.default_rng(SEED).permutation(len(table))
    labelled = order[: round(LABELLED * len(table))]
    flipped = labelled[: round(FLIPPED * len(labelled))]
    given = source.target.copy()
    given[flipped] = 1 - given[flipped]
    table["label"] = ""
    table.loc[labelled, "label"] = source.target_names[given[labelled]]
    return table, pd.Series(source.target_names[source.target])


if __name__ == "__main__":
    example, _ = make_example()
    text = example.to_csv(index=False, float_format="%g", lineterminator="\n")
    write_text(shipped("data") / "example.csv", text)
