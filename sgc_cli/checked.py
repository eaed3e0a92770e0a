"""Checking an estimator's parameters against the annotations of a dataclass."""

from dataclasses import fields
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import Field, TypeAdapter, ValidationError

from sgc_cli.errors import SgcError

Count = Annotated[int, Field(ge=1)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NotNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Rate = Annotated[float, Field(ge=0, lt=1)]

Kind = TypeVar("Kind")


@cache
def _validator(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def checked(kind: type[Kind], source: object) -> Kind:
    """The dataclass `kind` from the attributes of `source`, or an error that names the bad one."""
    dataclass: Any = kind
    values = {field.name: getattr(source, field.name) for field in fields(dataclass)}
    try:
        result: Kind = _validator(dataclass).validate_python(values)
    except ValidationError as error:
        fault = error.errors()[0]
        raise SgcError(f"{fault['loc'][0]} = {fault['input']!r}: {fault['msg']}") from None
    return result
