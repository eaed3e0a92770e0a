"""What a column's name says about its role."""

import re

from sgc_cli.columns.table import name_key

LABEL_NAMES = frozenset({"label", "labels", "class", "target", "class label"})
_OUTCOME_NAME = re.compile(
    r"y|(.* )?(label|target|outcome|result|response|status|diagnosis|species|category|sentiment"
    r"|verdict|decision|survived|churn(ed)?|fraud|spam|default|class)"
)
_INDEX_NAME = re.compile(r"unnamed: \d+(\.\d+)?|index level \d+|level 0|index|idx|#|rownames?")
_ID_NAME = re.compile(r"(.* |.*[.-])?(id|uuid|guid)|id .*|identifier|row ?(id|no|number)")
_NAMING_NAME = re.compile(r"(.* )?(name|surname|address|author|url|path|file)s?")


def is_naming_name(name: str) -> bool:
    """Whether the column says who or where, so that its words describe nothing."""
    return bool(_NAMING_NAME.fullmatch(name_key(name)))


def is_outcome_name(name: str) -> bool:
    """Whether the name is one that people give to what they want to predict."""
    return bool(_OUTCOME_NAME.fullmatch(name_key(name)))


def is_index_name(name: str) -> bool:
    """Whether pandas or R gives this name to a saved index."""
    return bool(_INDEX_NAME.fullmatch(name_key(name)))


def is_id_name(name: str) -> bool:
    """Whether the name says "identifier": id, patient_id, PassengerId, but not humid."""
    return bool(_ID_NAME.fullmatch(name_key(re.sub(r"(?<=[a-z])(?=I[dD]$)", " ", name))))
