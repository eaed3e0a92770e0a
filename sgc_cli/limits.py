"""The limit on methods that need an N × N array."""

from sgc_cli.errors import SgcError

MAX_DENSE_ROWS = 20_000


def require_dense(n_rows: int, what: str) -> None:
    """Refuse at once if `what` would need an N × N array beyond the limit."""
    if n_rows > MAX_DENSE_ROWS:
        raise SgcError(
            f"{what} needs a {n_rows:,} × {n_rows:,} array, which would take "
            f"{8 * n_rows**2 / 1e9:,.1f} GB; its limit is {MAX_DENSE_ROWS:,} rows"
        )
