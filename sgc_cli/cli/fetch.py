"""`sgc fetch`"""

from collections.abc import Callable, Sequence
from functools import partial

import click

from sgc_cli.datasets import catalogue
from sgc_cli.errors import SgcError


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--from", "place", metavar="ZIP|FOLDER|URL", help="Take the data from your own copy.")
@click.option("--list", "show", is_flag=True, help="Show what is present, with source and credit.")
@click.option("--force", is_flag=True, help="Download a set again although it is present.")
@click.option("--no-verify", is_flag=True, help="Accept content that differs from the known one.")
def command(
    names: Sequence[str], place: str | None, show: bool, force: bool, no_verify: bool
) -> None:
    """Get a KEEL classification set, or the Essex faces.

    NAME is `faces` or KEEL's name for a set, such as `pima`. With no NAME: the paper's four sets,
    or everything in the copy that --from names. Data is kept in your cache folder, or in
    SGC_DATA_DIR if that is set.
    """
    for name in names:
        if not catalogue.is_name(name):
            raise click.UsageError(f"{name!r} is not a data set's name; pass a file with --from")
    if show:
        if place or force:
            raise click.UsageError("--list only lists; leave it out to fetch")
        _show(names or list(dict.fromkeys([*catalogue.present(), catalogue.FACES])))
        return

    from sgc_cli.datasets.downloads.fetch import fetch, open_source

    def unless_present(name: str) -> str:
        if name.lower() in catalogue.present() and not force:
            return "already present"
        return fetch(name, not no_verify)

    if place is None:
        _get_each(names or catalogue.PAPER_SETS, unless_present)
        return
    with open_source(place) as source:
        if not (names := names or source.contents()):
            raise SgcError(f"{place} holds no KEEL table (NAME.dat) and no faces")
        _get_each(names, partial(source.install, verify=not no_verify))


def _get_each(names: Sequence[str], get: Callable[[str], str]) -> None:
    """One set that fails does not stop the others."""
    failures = []
    for name in names:
        try:
            click.echo(f"{name}: {get(name)} ({catalogue.locate(name)})")
        except SgcError as error:
            failures.append(str(error))
    if failures:
        raise SgcError("\n".join(failures))


def _show(names: Sequence[str]) -> None:
    click.echo(f"Data folder: {catalogue.data_folder()}")
    for name in names:
        shipped = name.lower() in catalogue.SHIPPED
        if name.lower() in catalogue.present():
            state = f"{'shipped' if shipped else 'fetched'}, {catalogue.locate(name)}"
        else:
            state = f"absent; `sgc fetch {name}` gets it"
        click.echo(f"\n{name}: {state}")
        click.echo(f"  source: {catalogue.origin(name)}\n  credit: {catalogue.credit(name)}")
