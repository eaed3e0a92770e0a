"""Who does the work: processes on this machine, or the workers of a Dask cluster."""

import hashlib
import pickle
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import threadpool_limits

import sgc_cli
from sgc_cli.errors import SgcError
from sgc_cli.workers.cluster import SAME_INSTALL, connect, hold, result_of
from sgc_cli.workers.processes import in_order

Result = TypeVar("Result")

_LIBRARIES = ("numpy", "pandas", "pyarrow", "scikit-learn", "scipy")
# On a worker: the work that it last unpacked, and a lock, since warnings and BLAS limits are the
# whole process's.
_unpacked: dict[str, Any] = {}
_WORKING = threading.Lock()


@dataclass(frozen=True)
class Crew:
    """`jobs` processes, or a cluster if there is a `client`."""

    jobs: int = 1
    client: Any = None
    address: str = ""

    def over_parts(
        self, work: Callable[[Any], Result], sections: Sequence[Any]
    ) -> Generator[Result, None, None]:
        """`work` on each part, in order. Whoever takes a part reads it."""
        if self.client is None:
            yield from in_order(work, sections, min(self.jobs, len(sections)), len(sections))
            return
        from distributed import KilledWorker

        # Packed here, so that a worker compares its code before it builds any object of ours.
        packed = pickle.dumps(work)
        held = hold(self.client, packed)
        fixed = {"code": code_digest(), "label": hashlib.sha256(packed).hexdigest()}
        parts = list(map(pickle.dumps, sections))
        futures = self.client.map(_run_verified, [held] * len(parts), parts, pure=False, **fixed)
        try:
            for section, future in zip(sections, futures, strict=True):
                try:
                    result = result_of(future, self.address, "part")
                except KilledWorker as error:
                    raise SgcError(
                        f"every worker that took {section.part.member} died, perhaps for lack of "
                        "memory. Finished parts are stored, and the same command goes on from them"
                    ) from error
                future.release()
                yield result
        finally:
            for future in futures:
                future.release()


@contextmanager
def hire(jobs: int | None, scheduler: str | None) -> Iterator[Crew]:
    """The cluster at this address, or else `jobs` processes: by default, one for each core."""
    if scheduler is None:
        yield Crew(jobs or cpu_count())
        return
    with connect(scheduler, "part") as client:
        yield Crew(1, client, scheduler)


@cache
def code_digest() -> str:
    """It changes with sgc's source and with the libraries that compute the results."""
    digest = hashlib.sha256(" ".join(map(version, _LIBRARIES)).encode())
    for path in sorted(Path(sgc_cli.__file__).parent.rglob("*.py"), key=Path.as_posix):
        if "shipped" not in path.relative_to(Path(sgc_cli.__file__).parent).parts:
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def _run_verified(work: bytes, section: bytes, code: str, label: str) -> Any:
    if code != code_digest():
        raise SgcError(f"a worker has other code or libraries; {SAME_INSTALL}")
    with _WORKING:
        if label not in _unpacked:
            _unpacked.clear()
            _unpacked[label] = pickle.loads(work)
        with threadpool_limits(limits=1):
            try:
                return _unpacked[label](pickle.loads(section))
            except OSError as error:  # which would be taken for a lost connection
                raise SgcError(f"on a worker: {error}") from None
