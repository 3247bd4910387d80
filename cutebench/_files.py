"""Reading text as people save it, writing files whole or not at all, and the cache folder."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from cutebench._errors import CutebenchError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


def cache_folder() -> Path:
    """Where compiled code and fetched collections are kept. It need not exist or be writable."""
    return Path(os.environ.get("CUTEBENCH_CACHE") or platformdirs.user_cache_path("cutebench"))


def read_bytes(path: Path) -> bytes:
    """A file's content, or an error that says why not."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise CutebenchError(f"Cannot read {path}: {error.strerror}.") from None


def decode(data: bytes) -> str:
    """Bytes as text with `\\n` line ends: a marked encoding, unmarked UTF-16, UTF-8, or else Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_text(path: Path) -> str:
    """A user's text file, whatever its encoding and line ends."""
    return decode(read_bytes(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path to write to, which becomes `path` in one step if the block succeeds."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise CutebenchError(f"Cannot write {path}: {error.strerror or error}.") from None


def write_text(path: Path, text: str) -> None:
    """Write a file whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
