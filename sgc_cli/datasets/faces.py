"""The Essex faces94 collection, laid out as female/PERSON/IMAGE and male/PERSON/IMAGE."""

import hashlib
import re
import shutil
import tempfile
from pathlib import Path

from sgc_cli.errors import SgcError
from sgc_cli.formats.archive import Members

N_IMAGES = 3040
# Of the images and who is in them, so that it holds for any packing of the collection.
CHECKSUM = "49b5b3c49325e79f0fe496cd1e26d93ff3db79b4fe30a2886c5b3f372448aac3"
# Only paths of this form are written, which keeps them inside the folder.
_IMAGE = re.compile(
    r"(?:.*/)?(female|male|malestaff)/([\w-]{1,60})/(\w[\w.-]{0,90}\.jpe?g)", re.I | re.ASCII
)
_FOLDER_OF_COPIES = "gotone"


def face_members(members: Members) -> Members:
    """The face images among `members`, under the paths that they get here."""
    faces = {}
    for path, read in members.items():
        if (match := _IMAGE.fullmatch(path)) and match[2].lower() != _FOLDER_OF_COPIES:
            faces[f"{match[1].lower().removesuffix('staff')}/{match[2]}/{match[3]}"] = read
    return faces


def install_faces(members: Members, source: str, target: Path, verify: bool) -> str:
    """Fill `target` with the distinct faces, all or nothing, and say what it holds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as scratch:
        staged = Path(scratch) / "new"
        people: dict[str, str] = {}
        # Of two equal files, the one with the shorter name is unlikely to be the copy.
        for path, read in sorted(face_members(members).items(), key=lambda i: (len(i[0]), i[0])):
            content = read()
            if (digest := hashlib.sha256(content).hexdigest()) not in people:
                people[digest] = path.rpartition("/")[0]
                (staged / path).parent.mkdir(parents=True, exist_ok=True)
                (staged / path).write_bytes(content)
        if not people:
            raise SgcError(f"{source} has no images like female/PERSON/*.jpg or male/PERSON/*.jpg")
        if verify and checksum(people) != CHECKSUM:
            raise SgcError(
                f"the {len(people):,} distinct images in {source} are not the {N_IMAGES:,} of "
                "faces94; --no-verify takes them all the same"
            )
        if target.exists():
            shutil.move(target, Path(scratch) / "old")
        staged.rename(target)
    return f"{len(people):,} images of {len(set(people.values()))} people"


def checksum(people: dict[str, str]) -> str:
    """One hash for a mapping from each image's hash to its folder."""
    lines = sorted(f"{digest} {person.lower()}" for digest, person in people.items())
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()
