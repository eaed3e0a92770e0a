"""Tables, arrays and lists of texts in Python, encoded as `sgc train` encodes a file."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from scipy import sparse

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.columns.days import Durations, days_of
from sgc_cli.columns.features import find_features
from sgc_cli.columns.lists import as_list_column
from sgc_cli.columns.nested import NESTED, nested_column
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.pictures import embedded_column
from sgc_cli.columns.preprocessing import Encoded, Preprocessing, encode_new_rows, encode_table
from sgc_cli.columns.table import Column, RawTable, frame_column
from sgc_cli.errors import SgcError


def encode_training(X: Any) -> Encoded:
    """Learn how to encode a DataFrame or a 2-D array, and encode it.

    If all columns hold numbers, each is a feature, as in an array without gaps.
    """
    frame = _as_frame(X)
    try:
        table = frame_table(frame, "X", as_numbers=True)
    except SgcError:
        table = frame_table(frame, "X")
    table.takes_flags = False
    # A list of short texts might pass for names, and nothing would be left.
    is_lone = len(table.names) == 1 and not table.has_header
    options = ReadOptions(keep=table.names if is_lone else ())
    found = find_features(table, options, set(), keep_sparse=True, find_text=True)
    return encode_table(table, found, keep_sparse=True, need_features=True)


def encode_rows(X: Any, preprocessing: Preprocessing) -> Floats | Sparse:
    """Encode new rows. Named columns are matched by name, and others by position."""
    table = replace(frame_table(_as_frame(X), "X"), takes_flags=False)
    options = ReadOptions(missing=preprocessing.missing)
    return encode_new_rows(table, preprocessing, options).features


def frame_table(frame: Any, name: str, as_numbers: bool = False) -> RawTable:
    """A DataFrame as a table. With `as_numbers`, any other column is an error."""
    convert = _number_column if as_numbers else series_column
    columns = [convert(str(heading), series) for heading, series in frame.items()]
    named = all(isinstance(heading, str) and heading for heading in frame.columns)
    table = RawTable(name, columns, len(frame), lambda row: f"row {row} (from 0)", has_header=named)
    table.index, table.original = frame.index, partial(frame.set_axis, table.names, axis=1)
    return table


def as_pandas(X: Any) -> Any:
    """A polars or Arrow table, or a single column of texts or vectors, as a DataFrame.

    Anything else is returned as it is.
    """
    library = type(X).__module__.partition(".")[0]
    if library == "polars":
        X = (X.collect() if hasattr(X, "collect") else X).to_pandas(types_mapper=_with_gaps)
    elif library == "pyarrow" and hasattr(X, "to_pandas"):
        X = X.to_pandas(date_as_object=False, types_mapper=_with_gaps)
    is_series = isinstance(X, pd.Series | pd.Index | pd.api.extensions.ExtensionArray)
    if not (is_series or isinstance(X, list | tuple) or getattr(X, "ndim", None) == 1):
        return X
    if sparse.issparse(X):
        return X
    first = next((cell for cell in X if isinstance(cell, NESTED) or not pd.isna(cell)), None)
    if isinstance(first, str | bytes | PurePath) or (is_series and isinstance(first, NESTED)):
        # It has no name, so that it stands for a model's only column whatever that is called.
        return pd.Series(X, dtype=object).to_frame(0)
    return X


def _with_gaps(arrow_type: Any) -> Any:
    """Long whole numbers would lose digits if a gap turned them into floats."""
    return {"int64": pd.Int64Dtype(), "uint64": pd.UInt64Dtype()}.get(str(arrow_type))


def _as_frame(X: Any) -> Any:
    if isinstance(X, pd.DataFrame):
        return X
    if hasattr(X, "to_pandas"):
        return X.to_pandas()
    # In a list, NumPy would turn the numbers beside a word into text.
    array = np.array(X, dtype=object) if isinstance(X, list | tuple) else np.asarray(X)
    if array.ndim != 2:
        cause = f"X must have rows and columns, but its shape is {array.shape}"
        raise SgcError(f"{cause}. Reshape your data")
    return pd.DataFrame(array, columns=[""] * array.shape[1], copy=False)


def is_typed(dtype: Any) -> bool:
    """Whether the type is one of dates or categories, although it may convert to floats."""
    return isinstance(dtype, pd.CategoricalDtype) or getattr(dtype, "kind", "") in ("M", "m")


def as_floats(series: Any) -> Floats:
    """A frame's column that must hold numbers, with NaN in its gaps."""
    plain: pd.Series = series if series.dtype.kind in "biuf" else series.astype(object)
    try:
        return plain.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise SgcError(f"X, column {series.name!r} must hold numbers: {error}") from None


def _number_column(name: str, series: Any) -> Column:
    # Truth values with gaps are categories.
    if is_typed(series.dtype) or (infer_dtype(series) == "boolean" and series.hasnans):
        raise SgcError(f"column {name!r} does not hold numbers")
    return Column(name, as_floats(series), chosen="number")


def series_column(name: str, series: Any) -> Column:
    """A column that has been given the type of dates or of categories is meant as such."""
    if series.dtype.kind == "c":
        raise SgcError(f"Complex data not supported: column {name!r}")
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if series.dtype.kind in "Mm":
        form = Durations if series.dtype.kind == "m" else Column
        return form(name, days_of(series), declared="date", chosen="date")
    if series.dtype.kind == "O" and infer_dtype(series) != "string":
        cells = series.tolist()
        if found := embedded_column(name, cells) or as_list_column(name, cells):
            return found
        if any(isinstance(cell, list | set | dict | np.ndarray) for cell in cells):
            return nested_column(name, cells)
    try:
        long = series.dtype.kind in "iu" and series.abs().gt(2**53).any()
        column = frame_column(name, series, as_text=long)  # or a long id would lose digits
    except TypeError:  # other objects without a hash
        return nested_column(name, map(str, series))
    if infer_dtype(series) in ("date", "datetime", "time", "timedelta"):
        return replace(column, declared="date", chosen="date")
    return replace(column, chosen="category") if series.dtype.name == "category" else column
