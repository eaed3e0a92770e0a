"""The package's own error and warning."""


class SgcError(ValueError):
    """A problem that the user can put right. The message names the cause and the place."""


class SgcWarning(UserWarning):
    """Something that the user should know about a result."""
