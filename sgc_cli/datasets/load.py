"""The one way in for tables: a file, a folder of images or a data set's name."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sgc_cli.arrays import UNLABELLED, Floats, Integers, Mask
from sgc_cli.columns.doubts import doubt_label
from sgc_cli.columns.encoding import encode
from sgc_cli.columns.labels import (
    BY_NAME,
    LAST_COLUMN,
    find_label,
    own_marks,
    read_labels,
    read_trusted,
)
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.preprocessing import NewRows, Preprocessing, encode_new_rows
from sgc_cli.columns.roles import assign_roles
from sgc_cli.columns.table import Column, Table, listing
from sgc_cli.columns.values import Categories, read_categories
from sgc_cli.datasets.sources import Source, open_source
from sgc_cli.errors import SgcError


@dataclass(frozen=True)
class Dataset:
    """A table ready for a classifier. The features are encoded and filled, but not scaled."""

    name: str
    features: Floats  # (n_rows, n_features); a csr_array only if the caller passed keep_sparse
    labels: Integers  # (n_rows,) positions in `classes`, or UNLABELLED
    groups: Integers | None  # (n_rows,) rows with the same number belong together
    id_column: Column | None
    n_filled: int
    notes: list[str]  # how the table was read, a line each, for the user
    preprocessing: Preprocessing
    trusted: Mask | None = None  # (n_rows,) the labels that have been checked
    label_doubt: str | None = None  # a warning, if another column may be the label

    @property
    def classes(self) -> list[str]:
        """The classes as the file spells them: numbers by value, then words by alphabet."""
        return self.preprocessing.classes

    @property
    def feature_names(self) -> list[str]:
        """A name for each column of `features`."""
        return [name for feature in self.preprocessing.features for name in feature.names]

    @cached_property
    def ids(self) -> list[str] | None:
        """Each row's id as the file spells it, if there is an id column."""
        return self.id_column.texts() if self.id_column else None

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the numbers that a method sees, so the same for any saved form."""
        features: Any = self.features
        is_sparse = sparse.issparse(features)
        parts = [features.data, features.indices, features.indptr] if is_sparse else [features]
        digest = hashlib.sha256(json.dumps(features.shape).encode())
        for part in (*parts, self.labels, self.groups):
            if part is not None:
                digest.update(np.ascontiguousarray(part, dtype="<f8").data)
        return digest.hexdigest()


def load_dataset(
    source: Source,
    *,
    keep_sparse: bool = False,
    need_features: bool = True,
    find_text: bool = False,
    **options: Any,
) -> Dataset:
    """Read a table, or take a DataFrame. The keywords are the fields of `ReadOptions`.

    With `keep_sparse`, text and a file that is stored sparse give sparse features. Without
    `need_features`, a table of only ids and labels is accepted. Without `find_text`, running text
    is a feature only if it is kept, or if nothing else is one.
    """
    table, reading = open_source(source, ReadOptions(**options))
    dataset = make_dataset(table, reading, keep_sparse, need_features, find_text)
    return replace(dataset, name=_short_name(source)) if isinstance(source, str | Path) else dataset


def make_dataset(
    table: Table,
    reading: ReadOptions,
    keep_sparse: bool,
    need_features: bool,
    find_text: bool,
    trusted: str | None = None,
) -> Dataset:
    """Give each column its role, and encode the features. `trusted` names a column of marks."""
    if table.images:
        # The folders below the classes go by either name.
        group = "group" if reading.group in (None, "person") else reading.group
        has_groups = "group" in table.names or reading.group is not None
        reading = replace(reading, id_column="file", group=group if has_groups else None)
    id_column = _optional_column(table, reading.id_column, "--id")
    group_column = _optional_column(table, reading.group, "the groups")
    given = {table.column(name, "--drop").name: "--drop" for name in reading.drop}
    given |= {column.name: "id" for column in [id_column] if column}
    given |= {column.name: "group" for column in [group_column] if column}
    trusted_column = _optional_column(table, trusted, "--trusted")
    given |= {column.name: "--trusted" for column in [trusted_column] if column}

    label_column, why = find_label(table, reading, set(given))
    labels, notes = Categories(np.full(table.n_rows, UNLABELLED), []), list(table.notes)
    if label_column is not None:
        if label_column.name in given:
            raise SgcError(f"{label_column.name!r} cannot be the label and also be left out")
        labels, label_notes = read_labels(table, label_column, reading, guessed=bool(why))
        notes += [f"Label column: {label_column.name}" + f" ({why})" * bool(why), *label_notes]
    label = label_column.name if label_column else None

    taken = {*given, label or ""}
    roles = assign_roles(table, reading, taken, "sparse" if keep_sparse else "dense", find_text)
    roles.left_out = given | roles.left_out
    doubt = None
    if label is not None and why in (LAST_COLUMN, BY_NAME):
        doubt = doubt_label(table, label, labels, roles.left_out, by_name=why == BY_NAME)
    checked = read_trusted(table, trusted_column, reading) if trusted_column else None
    left_out = [f"{name} ({reason})" for name, reason in roles.left_out.items()]
    if need_features and not roles.features:
        raise SgcError(
            f"{table.name} has no feature column"
            + f"; left out: {listing(left_out)}. --keep COLUMN uses one anyway" * bool(left_out)
        )
    id_column = id_column or roles.id_column
    is_sparse = keep_sparse and any(
        values.stored is not None or values.feature.vocabulary for values in roles.features
    )
    return Dataset(
        name=table.name,
        features=encode(table, roles.features, is_sparse),
        labels=labels.codes,
        groups=_groups(table, group_column) if group_column else None,
        id_column=id_column,
        n_filled=sum(values.n_missing() for values in roles.features),
        notes=notes + roles.notes(),
        preprocessing=Preprocessing(
            columns=table.names,
            has_header=table.has_header,
            label=label,
            id_column=id_column.name if id_column else None,
            classes=labels.names,
            features=[values.feature for values in roles.features],
            missing=list(reading.missing),
            sparse=is_sparse,
            unlabelled=own_marks(reading),
        ),
        trusted=None if checked is None else checked & (labels.codes != UNLABELLED),
        label_doubt=doubt,
    )


def load_new_rows(source: Source, state: Preprocessing, options: ReadOptions) -> NewRows:
    """Read a table for a trained model. Its columns are matched by name, in any order."""
    spelled = [
        feature.column for feature in state.features if feature.categories or feature.vocabulary
    ]
    spelled += [state.label] if state.label else []
    if state.id_column in state.columns:
        # Without a header, the id stands where it did, or one place earlier if the label is gone.
        place = state.columns.index(state.id_column) + 1
        spelled += [state.id_column, str(place), str(place - 1)]
    options = replace(
        options,
        missing=(*state.missing, *options.missing),
        unlabelled=(*state.unlabelled, *options.unlabelled),
        categorical=spelled,
    )
    table, _ = open_source(source, options, state.columns)
    return encode_new_rows(table, state, options)


def _optional_column(table: Table, name: str | None, flag: str) -> Column | None:
    return None if name is None else table.column(name, flag)


def _short_name(source: str | Path) -> str:
    path = Path(source)
    if path.is_dir():
        return path.resolve().name
    return Path(path.name.removesuffix(".gz").removesuffix(".zip")).stem


def _groups(table: Table, column: Column) -> Integers:
    codes = read_categories(table, column, frozenset({""}), exact=True).codes
    if (codes < 0).any():
        raise SgcError(f"{table.where(np.argmin(codes).item(), column)}: the group is blank")
    return codes
