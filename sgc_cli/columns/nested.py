"""Cells that hold lists or objects. A table keeps them as their JSON text."""

import datetime
import json
import math
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from sgc_cli.columns.pictures import embedded_name
from sgc_cli.columns.table import Column, text_column

NESTED = (list, tuple, set, frozenset, dict, np.ndarray)


def nested_column(name: str, cells: Iterable[Any]) -> Column:
    """A column that is no feature, but may be the label."""
    texts = [json_text(cell) if isinstance(cell, NESTED) else cell for cell in cells]
    return replace(text_column(name, texts), declared="other")


def cell_text(cell: Any) -> str:
    """For a format that has no lists. Python's own text would cut a long array short."""
    if isinstance(cell, bytes | dict) and (name := embedded_name(cell)):
        return name
    return json_text(cell) if isinstance(cell, NESTED) else str(cell)


def json_text(value: Any) -> str:
    """Any value as one line of standard JSON."""
    return json.dumps(_plain(value), ensure_ascii=False)


def _plain(value: Any) -> Any:
    if isinstance(value, str | int):
        return value
    if isinstance(value, bytes | dict) and (name := embedded_name(value)):
        return name
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, np.ndarray | np.number | np.bool_) and value.dtype.kind in "biufOU":
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return _plain(sorted(value, key=str))
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    return value.isoformat() if isinstance(value, datetime.date) else str(value)
