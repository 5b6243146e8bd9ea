"""Reading files within the limits, and writing files so that a failure loses nothing."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mipgap.common.errors import InputError
from mipgap.files.encoding import decode

MAX_BYTES = 1 << 30
QUOTED = 40  # characters of a bad cell or word that a message shows: enough to find it by
OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"  # of an .xls, and of an .xlsx with a password
_ZIP_MARK = b"PK\x03\x04"
_RANDOM_BYTES = 4  # in a scratch file's name, so that two writers do not meet


def require_bytes(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{path}: it holds {size / MAX_BYTES:.1f} GB. The limit is 1 GB.")


def read_bytes(path: Path) -> bytes:
    """A file or a pipe, up to the limit."""
    try:
        require_bytes(path, path.stat().st_size)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    require_bytes(path, len(data))
    return data


def read_text(path: Path, *, padded: bool = False) -> str:
    """The file's text, with \\n for every kind of line end. An empty file is an error.

    So is a NUL byte, unless the text may be `padded` with them.
    """
    text = decode(path, read_bytes(path)).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text and not padded:
        raise InputError(f"{path}: this is not a text file.")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def is_zip(path: Path) -> bool:
    """Whether the file starts as a workbook does, old or new. A pipe is left unread."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(_ZIP_MARK)) in (_ZIP_MARK, OLD_WORKBOOK_MARK)
    except OSError:
        return False


def check_writable(path: Path) -> None:
    """Refuse now what would fail after a long search."""
    if os.path.isdir(path):
        raise InputError(f"{path}: cannot write it: it is a folder.")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot write it: it is read-only.")
    with _scratch_beside(path):
        pass


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` in one step, if all goes well."""
    with _scratch_beside(path) as scratch:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, scratch)
        scratch.replace(path.resolve())


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


@contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    try:
        scratch = path.resolve().with_name(f".{secrets.token_hex(_RANDOM_BYTES)}{path.name}")
        scratch.touch(exist_ok=False)
        try:
            yield scratch
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}.") from None
