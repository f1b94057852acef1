"""Seals the entries of numba's cache, which would run whatever machine code it finds."""

import functools
import inspect
import pickle
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.serialize import dumps


class SealedFiles:
    """Stands in for a function's cache files. An entry that fails its check is compiled afresh.

    numba notices neither damaged code, nor a change in another file whose functions are compiled
    in, nor that two processes have given one file name to different signatures.
    """

    def __init__(self, files: Any, function: Callable[..., Any]) -> None:
        self._files, self.flush = files, files.flush
        self._sources = _checksum_of_sources(Path(inspect.getfile(function)).parent)

    def save(self, key: Any, code: Any) -> None:
        entry = dumps((key, code))  # type: ignore[no-untyped-call]
        self._files.save(key, (zlib.crc32(entry, self._sources), entry))

    def load(self, key: Any) -> Any:
        match self._files.load(key):
            case seal, bytes(entry) if seal == zlib.crc32(entry, self._sources):
                stored_key, code = pickle.loads(entry)
                return code if stored_key == key else None
        return None


@functools.cache
def _checksum_of_sources(folder: Path) -> int:
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(folder.glob("*.py"))))
