"""One download, with time-outs, retries, a size limit and progress."""

import time
from typing import BinaryIO

import requests
from tqdm import tqdm
from urllib3.exceptions import HTTPError, ReadTimeoutError

from sgc_cli import __version__
from sgc_cli.errors import SgcError

MAX_DOWNLOAD_BYTES = 1_000_000_000
TIMEOUT_SECONDS = 30.0
PAUSES_SECONDS: tuple[float, ...] = (1, 3)  # before the second and the third attempt
_CHUNK = 1 << 16


def download(url: str, file: BinaryIO) -> None:
    """Fill `file` from `url`. Only faults that may pass are tried again."""
    for pause in (0, *PAUSES_SECONDS):
        time.sleep(pause)
        file.seek(0)
        file.truncate()
        try:
            _transfer(url, file)
        except (requests.RequestException, HTTPError) as error:
            cause, may_pass = _diagnose(error)
            if not may_pass:
                break
        else:
            file.seek(0)
            return
    raise SgcError(f"{url}: {cause}")


def _transfer(url: str, file: BinaryIO) -> None:
    headers = {"User-Agent": f"sgc/{__version__}", "Accept-Encoding": "identity"}
    with requests.get(url, stream=True, timeout=TIMEOUT_SECONDS, headers=headers) as response:
        response.raise_for_status()
        announced = response.headers.get("Content-Length", "")
        size = int(announced) if announced.isdecimal() else 0
        title = url.rpartition("/")[2]
        with tqdm(desc=title, total=size, unit="B", unit_scale=True, disable=None) as progress:
            for chunk in response.iter_content(_CHUNK):
                if max(size, file.tell() + len(chunk)) > MAX_DOWNLOAD_BYTES:
                    raise SgcError(
                        f"{url} is larger than the limit of {MAX_DOWNLOAD_BYTES:,} bytes"
                    )
                file.write(chunk)
                progress.update(len(chunk))
        # Older versions of urllib3 take a short body for a whole one.
        if file.tell() < size and "Content-Encoding" not in response.headers:
            raise requests.exceptions.ChunkedEncodingError


def _diagnose(error: Exception) -> tuple[str, bool]:
    """The cause in a few words, and whether another attempt could succeed."""
    if isinstance(error, requests.HTTPError) and error.response is not None:
        status = error.response.status_code
        return f"HTTP {status} {error.response.reason}", status >= 500 or status in (408, 429)
    if isinstance(error, requests.Timeout) or isinstance(error.__context__, ReadTimeoutError):
        return f"no answer within {TIMEOUT_SECONDS:g} seconds", True
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the download was cut off", True
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made", False
    if isinstance(error, requests.ConnectionError):
        return "no connection could be made", True
    return str(error), False
