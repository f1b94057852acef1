"""The SQLite files that sureopt keeps: each has a kind, a format version and one writer."""

import contextlib
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

import attrs

import sureopt as so

_SECONDS_BETWEEN_SYNCS = 1.0
_CAUSES = {
    sqlite3.SQLITE_BUSY: "another process is writing to it",
    sqlite3.SQLITE_LOCKED: "another process is writing to it",
    sqlite3.SQLITE_FULL: "the disk is full. What was stored is kept: free some space and run again",
    sqlite3.SQLITE_IOERR: "the disk failed, is full or cannot lock files. What was stored is kept",
    sqlite3.SQLITE_CORRUPT: "it is damaged",
    sqlite3.SQLITE_NOTADB: "it is not a database, or is damaged",
    sqlite3.SQLITE_READONLY: "it or its folder may not be written to",
    sqlite3.SQLITE_CANTOPEN: "it is a folder, or you may not open it",
}


@attrs.frozen
class Format:
    noun: str
    application: bytes
    version: int
    tables: str
    meaning: str
    upgrades: dict[int, str] = attrs.Factory(dict)
    """The statements that bring each earlier version to the next."""


class Database:
    """It changes nothing in a file until `claim`, so a file that is refused stays as it was."""

    def __init__(self, connection: sqlite3.Connection, path: Path | None, format: Format) -> None:
        self.execute, self.executemany = connection.execute, connection.executemany
        self.path, self._connection, self._format = path, connection, format
        # Set before the first read, this spares the log the shared memory that network drives lack.
        self.execute("PRAGMA locking_mode=EXCLUSIVE")
        # On macOS, an ordinary sync leaves the data in the drive's cache.
        self.execute("PRAGMA fullfsync=ON")
        self.is_new = not self.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
        self._claimed, self._next_sync = False, 0.0

    def claim(self) -> None:
        """Takes the file for this process alone, and gives a new or older one its tables."""
        if self._claimed:
            return
        if self.is_new:
            format = self._format
            self._connection.executescript(
                f"BEGIN; PRAGMA application_id = {int.from_bytes(format.application)};"
                f"PRAGMA user_version = {format.version}; {format.tables} COMMIT;"
            )
        (version,) = self.execute("PRAGMA user_version").fetchone()
        if steps := [each for since, each in self._format.upgrades.items() if since >= version]:
            self._connection.executescript(
                f"BEGIN; {' '.join(steps)} PRAGMA user_version = {self._format.version}; COMMIT;"
            )
        self.execute("PRAGMA journal_mode=WAL")
        self.execute("PRAGMA synchronous=NORMAL")
        self._claimed = True

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """A commit survives a kill at once, and a power cut once the log has been synced."""
        self.claim()
        with _explained(self.path, self._format):
            with self._connection:
                yield
            if time.monotonic() >= self._next_sync:
                self.execute("PRAGMA wal_checkpoint(PASSIVE)")
                self._next_sync = time.monotonic() + _SECONDS_BETWEEN_SYNCS

    def release(self) -> None:
        if self._claimed:
            with contextlib.suppress(sqlite3.Error):
                self.execute("PRAGMA journal_mode=DELETE")  # Back to one file.


@contextlib.contextmanager
def open_database(path: Path | None, format: Format, *, create: bool) -> Iterator[Database]:
    """The file at a path, or with None one in memory."""
    if path and not create and not path.is_file():
        raise so.StorageError(f"There is no {format.noun} at {path}.")
    with contextlib.ExitStack() as stack:
        with _explained(path, format):
            if path and create:
                path.parent.mkdir(parents=True, exist_ok=True)
            connection = sqlite3.connect(path or ":memory:", timeout=1)
            stack.callback(connection.close)
            database = Database(connection, path, format)
        stack.callback(database.release)
        with _explained(path, format, sqlite3.Error):
            if not (create and database.is_new):
                _check(database, format)
            yield database


def _check(database: Database, format: Format) -> None:
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if application != int.from_bytes(format.application):
        raise so.StorageError(f"{database.path} does not hold a sureopt {format.noun}.")
    if version > format.version:
        raise so.StorageError(
            f"{database.path} has format version {version}, and this sureopt reads up to "
            f"{format.version}. Upgrade sureopt to open it."
        )
    if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
        raise so.StorageError(f"Cannot use the {format.noun} {database.path}: it is damaged.")


@contextlib.contextmanager
def _explained(path: Path | None, format: Format, *kinds: type[Exception]) -> Iterator[None]:
    caught: tuple[type[Exception], ...] = kinds or (sqlite3.Error, OSError)
    try:
        yield
    except caught as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # Without its extended part.
        cause = _CAUSES.get(code) or getattr(error, "strerror", None) or error
        raise so.StorageError(f"Cannot use the {format.noun} {path}: {cause}.") from error
