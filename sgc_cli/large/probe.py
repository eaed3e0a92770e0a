"""Judging from a table's first rows how much room its features will take."""

from typing import Any

import numpy as np
from scipy import sparse

from sgc_cli.columns.preprocessing import encode_table
from sgc_cli.columns.roles import find_features
from sgc_cli.errors import SgcError
from sgc_cli.formats.pieces.contract import Context
from sgc_cli.large.rows import some_rows
from sgc_cli.large.source import Input
from sgc_cli.large.table import silence

_ROWS = 1_000


def feature_bytes(source: Input) -> int:
    """For each row. A text or a category takes far more as features than it does in the file."""
    try:
        with silence():
            pieces = (piece for part in source.parts for piece in part.pieces())
            head = next(filter(None, (piece.read(Context()) for piece in pieces)), None)
            if head is None:
                return 0
            head = some_rows(head, np.arange(min(head.n_rows, _ROWS)))
            dropped = {head.column(name, "--drop").name for name in source.options.drop}
            found = find_features(head, source.options, dropped, True, True)
            features: Any = encode_table(head, found, True, False).features
    except SgcError:
        return 0  # Reading the table in earnest will report a true fault, with its place.
    arrays = (features.data, features.indices) if sparse.issparse(features) else (features,)
    return int(sum(array.nbytes for array in arrays) // head.n_rows)
