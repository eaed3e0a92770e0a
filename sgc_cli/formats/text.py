"""Decoding text files as people save them."""

import codecs
import re
import unicodedata
import warnings
from pathlib import Path

from sgc_cli.errors import SgcError, SgcWarning

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")
_FENCED = re.compile(r"\s*```[\w-]*[ \t]*(?=\n)")
_HEAD = 4096
_BLOCK = 1 << 18


def read_bytes(path: Path | str) -> bytes:
    """A file's content, or an error that names the file."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise SgcError(f"cannot read {path}: {error.strerror or error}") from error


def read_text(path: Path | str, encoding: str | None = None) -> str:
    """A file's text with composed accents and "\\n" line ends, whatever saved it."""
    return decode(read_bytes(path), str(path), encoding)


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """The text of `content`. A guessed code page is never silent: it comes with a warning."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(content[:_HEAD])
    if encoding is None and len(_CONTROL_BYTES.findall(content[:_HEAD])) > 2:
        raise SgcError(f"{name} is not a text file")
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError as error:
        raise SgcError(f"{encoding!r} is not a known text encoding") from error
    except UnicodeDecodeError as error:
        place = f"{name}, line {content.count(10, 0, error.start) + 1}"
        if encoding:
            raise SgcError(f"{place}: the text is not valid {encoding}") from error
        text = _decode_code_page(content, place)
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff")).replace("\0", "")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\x1a")  # the DOS end-of-file mark
    if (fence := _FENCED.match(text)) and text.rstrip().endswith("```"):
        return "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix("```")
    return text


def to_utf8(content: bytes, name: str, encoding: str | None = None) -> bytes:
    """As `decode`, but a large file that is UTF-8 already is not copied and keeps its line ends."""
    if len(content) > _BLOCK and encoding is None and b"\0" not in content and _is_utf8(content):
        return content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    return decode(content, name, encoding).encode(errors="replace")


def _is_utf8(content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _BLOCK):
            decoder.decode(content[start : start + _BLOCK], start + _BLOCK >= len(content))
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(head: bytes) -> str | None:
    for zeros, others, codec in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return codec
    return None


def _decode_code_page(content: bytes, place: str) -> str:
    runs = re.findall(rb"[\x80-\xff]+", content[: 1 << 22])
    in_utf8 = sum("\ufffd" not in run.decode("utf-8", "replace") for run in runs)
    # Western words have an accent here and there; other scripts fill whole words.
    western = sum(map(len, runs)) <= 1.7 * len(runs) or not runs
    if in_utf8 and in_utf8 >= len(runs) / 2:
        raise SgcError(
            f"{place}: this line is not UTF-8, though other text in the file is; "
            "retype it or save the file again as UTF-8"
        )
    encoding = "cp1252" if western else _likeliest_code_page(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise SgcError(
            f"{place}: the text is neither UTF-8 nor {encoding}; "
            "save it as UTF-8 or name its encoding with --encoding"
        ) from error
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    warnings.warn(
        f"{place}: the text is not UTF-8 and was read as {encoding}; if "
        f"{example[0] if example else 'it'!r} looks wrong, name the encoding with --encoding",
        SgcWarning,
        stacklevel=2,
    )
    return text


def _likeliest_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    # Numbers say nothing about the language and would drown the few words that do.
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", content[: 1 << 22])
    best = from_bytes(b" ".join(words[:2000]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
