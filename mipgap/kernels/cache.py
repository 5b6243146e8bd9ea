"""Compiled kernels on disk. Whatever goes wrong with these files costs only a compile.

Numba's own cache keeps an index that it numbers without a lock, and trusts what it reads. Here an
entry is one file, which is named by all that its code depends on, starts with a checksum, and
appears in one step. So processes can share a folder, and a folder can be moved or copied.
"""

import hashlib
import logging
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from mipgap.common.clock import this_thread
from mipgap.common.errors import InputError

MOST_FILES = 400  # in a folder: all the kernels of about five releases or machines
BESIDE = Path(__file__).parents[1] / "__pycache__" / "kernels"
_SUFFIX = ".kernel"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_TOOLS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__


class KernelCache(NullCache):
    """One kernel's entries, behind the two methods that Numba's dispatcher calls."""

    def __init__(self, module: str, function: str, source_digest: str) -> None:
        self._module, self._function, self._source_digest = module, function, source_digest

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        """None has Numba compile it here and now."""
        context.refresh()  # defines the symbols that compiled code links to
        name, elsewhere = (
            self._file_name(signature, context.codegen()),
            this_thread.loading.elsewhere,
        )
        found = self._load(name, context)
        if found is None and elsewhere and elsewhere((self._module, self._function, signature)):
            found = self._load(name, context)
            this_thread.loading.elsewhere = elsewhere if found else None  # no folder took it
        return found

    def _load(self, name: str, context: Any) -> CompileResult | None:
        for folder in _folders():
            with suppress(Exception):  # unpickling can raise anything
                entry = (folder / name).read_bytes()
                checksum, code = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
                if checksum == _checksum(name, code):
                    return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: CompileResult) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        name, code = self._file_name(signature, compiled.codegen), dumps(compiled._reduce())
        for folder in _folders():
            with suppress(OSError):
                _write(folder / name, _checksum(name, code) + code)
                _drop_oldest(folder)
                return
        _warn_once()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        settings = numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.DEBUGINFO_DEFAULT
        key = self._source_digest, signature, codegen.magic_tuple(), _TOOLS, settings
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:20]
        return f"{self._module}.{self._function}-{digest}{_SUFFIX}"


def _folders() -> list[Path]:
    """Entries are read from any of these, and written to the first that takes them."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "mipgap")]
    users = Path(user_cache_dir("mipgap", appauthor=False))
    return [BESIDE, users] if users.is_absolute() else [BESIDE]  # a user may have no home


def writable_folder() -> Path:
    """The one that new entries go to."""
    for folder in _folders():
        with suppress(OSError):
            _write(probe := folder / f"probe-{os.getpid()}", b"")
            probe.unlink()
            return folder
    places = " or ".join(map(str, _folders()))
    raise InputError(
        f"Kernels cannot be saved in {places}. Set NUMBA_CACHE_DIR to a writable folder."
    )


def _checksum(name: str, code: bytes) -> bytes:
    """It covers the name, so that a sound entry in another's place fails too."""
    return hashlib.sha256(name.encode() + code).digest()


def _write(path: Path, entry: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"draft-{os.urandom(8).hex()}{_SUFFIX}")
    try:
        draft.write_bytes(entry)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _drop_oldest(folder: Path) -> None:
    """Age decides, as an entry that is stale here may serve another install or machine."""
    with suppress(OSError):  # another process got there first
        entries = sorted(folder.glob("*" + _SUFFIX), key=os.path.getmtime)
        for path in entries[:-MOST_FILES]:
            path.unlink()


@cache
def _warn_once() -> None:
    logging.getLogger("mipgap").warning(
        "Compiled kernels cannot be saved in %s, so the next run will compile them again. "
        "Set NUMBA_CACHE_DIR to a writable folder with free space.",
        " or ".join(map(str, _folders())),
    )
