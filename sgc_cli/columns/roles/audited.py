"""The true class of unlabelled rows that were drawn at random.

Nothing else that is read may depend on this column, not even the list of classes, or the audits
would shape the fit that they are to judge. So its values stay text until the fit is done.
"""

from typing import TYPE_CHECKING

from sgc_cli.columns.roles.contract import Role

if TYPE_CHECKING:
    from sgc_cli.columns.reader import ColumnReader


def read_audits(reader: "ColumnReader") -> dict[int, str]:
    """The answers, by the row's position in the whole table."""
    import numpy as np

    from sgc_cli.columns.labels.column import find_classes

    found, positions = find_classes(reader), reader.table.positions
    rows = np.flatnonzero(found.codes >= 0)
    places = rows if positions is None else positions[rows]
    return dict(
        zip(places.tolist(), (found.names[code] for code in found.codes[rows]), strict=True)
    )


ROLE = Role(
    "audited",
    "The true class of the rows that --audit drew, or blank.",
    lambda columns: read_audits(columns.readers[0]),
)
