"""DataFrames and arrays in Python, encoded as `sgc train` encodes a file."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.columns.options import ReadOptions
from sgc_cli.errors import SgcError

# The rest of the folder needs pandas, which a fit to a plain array should not have to load.
if TYPE_CHECKING:
    from sgc_cli.columns.preprocessing import Preprocessing
    from sgc_cli.columns.table import Column, Table


@dataclass(frozen=True)
class Encoded:
    """Features, the rules that made them, and a line on each choice that was made."""

    features: Floats | Sparse
    preprocessing: "Preprocessing"
    notes: list[str]


def encode_training(X: Any) -> Encoded:
    """Learn how to encode a DataFrame or a 2-D array, and encode it.

    If all columns hold numbers, each is a feature. Otherwise ids and names are left out.
    """
    from sgc_cli.columns.encoding import Values, encode, learn_feature
    from sgc_cli.columns.preprocessing import Preprocessing
    from sgc_cli.columns.roles import Roles, assign_roles
    from sgc_cli.columns.values import read_numbers

    frame = _as_frame(X)
    numeric = all(_as_numbers(series) is not None for _, series in frame.items())
    table = frame_table(frame, "X", numbers=range(frame.shape[1]) if numeric else ())
    with _without_flags():
        if numeric:
            contents = [(c, read_numbers(table, c, ReadOptions())) for c in table.columns]
            roles = Roles([Values(learn_feature(c, numbers), numbers) for c, numbers in contents])
        else:
            options = typed_options(frame, table, ReadOptions())
            roles = assign_roles(table, options, set(), text="sparse")
    if not roles.features:
        raise SgcError(f"X has no feature column. {' '.join(roles.notes())}")
    preprocessing = Preprocessing(
        columns=table.names,
        has_header=table.has_header,
        label=None,
        id_column=roles.id_column.name if roles.id_column else None,
        classes=[],
        features=[values.feature for values in roles.features],
        missing=[],
        sparse=any(values.feature.vocabulary for values in roles.features),
    )
    features = encode(table, roles.features, preprocessing.sparse)
    return Encoded(features, preprocessing, roles.notes())


def encode_rows(X: Any, preprocessing: "Preprocessing") -> Floats | Sparse:
    """Encode new rows. Named columns are matched by name, and others by position."""
    from sgc_cli.columns.preprocessing import encode_new_rows

    with _without_flags():
        options = ReadOptions(missing=preprocessing.missing)
        return encode_new_rows(frame_table(_as_frame(X), "X"), preprocessing, options).features


def frame_table(frame: Any, name: str, numbers: Collection[int] = ()) -> "Table":
    """A DataFrame as a table. The columns at the positions `numbers` are converted to floats."""
    from sgc_cli.columns.table import Column, Table

    columns = []
    for position, (heading, series) in enumerate(frame.items()):
        if series.dtype.kind == "c":
            raise SgcError(f"Complex data not supported: {name}, column {heading!r}")
        if position in numbers:
            columns.append(Column(str(heading), _as_numbers(series)))
        else:
            columns.append(_column(str(heading), series))
    named = all(isinstance(heading, str) and heading for heading in frame.columns)
    table = Table(name, columns, len(frame), lambda row: f"row {row} (from 0)", has_header=named)
    table.index, table.original = frame.index, partial(frame.set_axis, table.names, axis=1)
    return table


def typed_options(frame: Any, table: "Table", options: ReadOptions) -> ReadOptions:
    """A column that has been given the type of dates or of categories is meant as such."""
    dates = [column.name for column in table.columns if column.declared == "date"]
    typed = {str(name) for name, kind in frame.dtypes.items() if kind.name == "category"}
    categories = [name for name in table.names if name in typed]
    return replace(
        options, keep=[*options.keep, *dates], categorical=[*options.categorical, *categories]
    )


def _as_frame(X: Any) -> Any:
    import pandas as pd

    if isinstance(X, pd.DataFrame):
        frame = X
    elif hasattr(X, "to_pandas"):  # Polars and Arrow
        frame = X.to_pandas()
    else:
        # In a list, NumPy would turn the numbers beside a word into text.
        array = np.array(X, dtype=object) if isinstance(X, list | tuple) else np.asarray(X)
        if array.ndim != 2:
            raise SgcError(
                f"X must have rows and columns, but its shape is {array.shape}. Reshape your data"
            )
        frame = pd.DataFrame(array, columns=[""] * array.shape[1], copy=False)
    if not frame.shape[1]:
        raise SgcError("X has no columns")
    return frame


def _as_numbers(series: Any) -> Floats | None:
    """The column as floats, if that is all it holds. Truth values with gaps are categories."""
    from pandas.api.types import infer_dtype

    if series.dtype.kind in "Mmc" or (infer_dtype(series) == "boolean" and series.hasnans):
        return None
    try:
        plain = series if series.dtype.kind in "biuf" else series.astype(object)
        numbers: Floats = plain.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError, OverflowError):
        return None
    return numbers


def _column(name: str, series: Any) -> "Column":
    import pandas as pd

    from sgc_cli.columns.dates import days_of
    from sgc_cli.columns.table import Column, frame_column, text_column

    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if series.dtype.kind in "Mm":
        return Column(name, days_of(series), declared="date")
    try:
        if series.dtype.kind in "iu" and series.abs().gt(2**53).any():
            return frame_column(name, series, as_text=True)  # a long id would lose digits
        column = frame_column(name, series)
    except TypeError:  # lists and dicts have no hash
        return replace(text_column(name, np.zeros(len(series))), declared="other")
    dated = pd.api.types.infer_dtype(series) in ("date", "datetime", "time", "timedelta")
    return replace(column, declared="date") if dated else column


@contextmanager
def _without_flags() -> Iterator[None]:
    """An estimator has no flags, so advice that names one would mislead."""
    try:
        yield
    except SgcError as error:
        cause, _, advice = str(error).rpartition("; ")
        if not cause or "--" not in advice:
            raise
        cause = cause.split("; correct it")[0]
        raise SgcError(f"{cause}; correct it, or convert the column with pandas") from None
