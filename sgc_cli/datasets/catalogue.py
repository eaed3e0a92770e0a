"""The data sets that have names: where they come from, and where they are kept."""

import re
from pathlib import Path

from sgc_cli.errors import SgcError
from sgc_cli.files import data_folder, shipped

FACES = "faces"
FACES_MIRRORS = (
    "http://cmp.felk.cvut.cz/~spacelib/faces/faces94.zip",
    "https://cswww.essex.ac.uk/mv/allfaces/faces94.zip",
)
KEEL_MIRRORS = ("https://sci2s.ugr.es/keel/dataset/data/classification/{name}.zip",)

SHIPPED = ("phoneme", "banana", "sonar", "example")
PAPER_SETS = ("phoneme", "banana", "sonar", FACES)
_KEEL_CREDIT = "Alcalá-Fdez et al. 2011 (KEEL)"
_CREDITS = {
    "phoneme": f"ELENA/ROARS project; {_KEEL_CREDIT}",
    "banana": f"Rätsch, Onoda and Müller 2001; {_KEEL_CREDIT}",
    "sonar": f"Gorman and Sejnowski, UCI; {_KEEL_CREDIT}",
    "example": "Wolberg, Street and Mangasarian, UCI; the blanks and flips are ours",
    FACES: "Libor Spacek, University of Essex; for research only, not to be redistributed",
}
# No dot and no slash: a name is never mistaken for a file, and cannot leave the data folder.
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}")


class NotFetched(SgcError):
    """A named data set is not on this machine."""


def is_name(text: str) -> bool:
    """Whether `text` has the form of a data set's name. KEEL's list of sets is open-ended."""
    return _NAME.fullmatch(text) is not None


def fetched_path(name: str) -> Path:
    """Where `sgc fetch` puts a data set."""
    if not is_name(name):
        raise SgcError(f"{name!r} is not a data set's name, which has only letters, digits, - or _")
    name = name.lower()
    return data_folder() / FACES if name == FACES else data_folder() / "keel" / f"{name}.dat"


def locate(name: str) -> Path:
    """The file of a shipped or fetched table, or the folder of the faces."""
    fetched = fetched_path(name)
    for path in (shipped("data") / f"{name.lower()}.csv", fetched):
        if path.exists():
            return path
    if name.lower() == FACES:
        raise NotFetched(
            "the faces are not on this machine: run `sgc fetch faces`, "
            "or `sgc fetch faces --from faces94.zip` if you have that file"
        )
    raise NotFetched(
        f"there is no file or data set called {name!r} (present: {', '.join(present())}); "
        f"if it is a KEEL set, run `sgc fetch {name}`"
    )


def present() -> list[str]:
    """Names of the shipped and the fetched data sets."""
    tables = sorted(path.stem for path in (data_folder() / "keel").glob("*.dat"))
    faces = [FACES] if fetched_path(FACES).is_dir() else []
    return [*SHIPPED, *faces, *(name for name in tables if is_name(name) and name not in SHIPPED)]


def mirrors(name: str) -> list[str]:
    """Addresses to try in turn: KEEL's are in lower case, but a name as typed gets its chance."""
    addresses = FACES_MIRRORS if name.lower() == FACES else KEEL_MIRRORS
    spelled = (address.format(name=one) for one in (name.lower(), name) for address in addresses)
    return list(dict.fromkeys(spelled))


def origin(name: str) -> str:
    """Where a data set is published."""
    if name.lower() == "example":
        return "the Breast Cancer Wisconsin (Diagnostic) table in scikit-learn"
    return mirrors(name)[0]


def credit(name: str) -> str:
    """Whom to cite for a data set."""
    return _CREDITS.get(name.lower(), _KEEL_CREDIT)
