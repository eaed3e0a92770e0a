"""What a column's name says about its role."""

import re

from sgc_cli.columns.table import name_key

LABEL_NAMES = frozenset({"label", "labels", "class", "target", "class label"})
_INDEX_NAME = re.compile(r"unnamed: \d+(\.\d+)?|index level \d+|level 0|index|idx|#|rownames?")
_ID_NAME = re.compile(r"(.* |.*[.-])?(id|uuid|guid)|id .*|identifier|row ?(id|no|number)")
_NAMING_NAME = re.compile(r"(.* )?(name|surname|address|author|url|path|file)s?")


def is_naming_name(name: str) -> bool:
    """Whether the column says who or where, so that its words describe nothing."""
    return bool(_NAMING_NAME.fullmatch(name_key(name)))


def is_index_name(name: str) -> bool:
    """Whether pandas or R gives this name to a saved index."""
    return bool(_INDEX_NAME.fullmatch(name_key(name)))


def is_id_name(name: str) -> bool:
    """Whether the name says "identifier": id, patient_id, PassengerId, but not humid."""
    return bool(_ID_NAME.fullmatch(name_key(re.sub(r"(?<=[a-z])(?=I[dD]$)", " ", name))))
