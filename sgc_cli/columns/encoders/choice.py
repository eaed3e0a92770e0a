"""Which encoder a column gets, and what a model remembers of it."""

import os
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import BaseModel, ConfigDict, Field

from sgc_cli.columns.options import NO_ENCODER, ReadOptions
from sgc_cli.columns.reader import ColumnReader

if TYPE_CHECKING:
    from sgc_cli.columns.encoders.encoder import Encoder

INSTALL = "pip install 'sgc-cli[encoders]'"
_OLDEST_TRANSFORMERS = 5


class EncoderSource(BaseModel):
    """Which encoder a model was trained with. It is saved in its place."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str  # on the hub, or the absolute path of a folder
    revision: str | None  # the hub's commit
    digest: str  # SHA-256 of the weights, and of the files that say how to apply them
    width: int = Field(gt=0)

    @property
    def short_name(self) -> str:
        """Without its publisher or its place."""
        return Path(self.name).name


@dataclass(frozen=True)
class Medium:
    """Pictures or text."""

    option: str
    default: str

    @property
    def flag(self) -> str:
        """As the command spells the option."""
        return f"--{self.option.replace('_', '-')}"

    @property
    def variable(self) -> str:
        """The variable of the environment that replaces the default."""
        return f"SGC_{self.option.upper()}"

    def named(self, options: ReadOptions) -> str | None:
        """The encoder that the options name, unless that is `none`."""
        name: str | None = getattr(options, self.option)
        return None if name is None or name.lower() == NO_ENCODER else name

    def is_open(self, options: ReadOptions) -> bool:
        """Whether the user has left the choice to sgc."""
        return getattr(options, self.option) is None and not os.environ.get(self.variable)

    def chosen(self, options: ReadOptions) -> str | None:
        """The encoder that is named, or else the default, if there is one."""
        if self.is_open(options):
            return self.default if is_installed() else None
        if getattr(options, self.option) is not None:
            return self.named(options)
        name = os.environ[self.variable]
        return None if name.lower() == NO_ENCODER else name

    def load(self, wanted: str | EncoderSource, reader: ColumnReader) -> "Encoder":
        """The encoder of this name, or the one that a model was trained with."""
        from sgc_cli.columns.encoders.encoder import Encoder  # Most tables need none of that.

        if isinstance(wanted, str):
            return Encoder.named(wanted, self, reader)
        return Encoder.of_model(wanted, self, reader)


IMAGE = Medium("image_encoder", "facebook/dinov2-small")
TEXT = Medium("text_encoder", "sentence-transformers/all-MiniLM-L6-v2")


@cache
def is_installed() -> bool:
    """Whether the extra `encoders` is. Some other program may have left an old transformers."""
    if not (find_spec("transformers") and find_spec("torch")):
        return False
    from importlib.metadata import version

    return int(version("transformers").partition(".")[0]) >= _OLDEST_TRANSFORMERS
