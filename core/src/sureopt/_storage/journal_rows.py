"""The journal's format, and how its rows are packed and checked."""

import functools
import json
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

import sureopt as so
from sureopt._base.plain import plain
from sureopt._base.types import Floats
from sureopt._storage.database import Database, Format

_SINCE_VERSION_2 = """
    CREATE TABLE failures (
        point BLOB, stream TEXT, first INTEGER, x TEXT, seed TEXT, cause TEXT, visit INTEGER,
        checksum INTEGER, PRIMARY KEY (point, stream, first)
    ) WITHOUT ROWID;
    CREATE TABLE runs (visit INTEGER PRIMARY KEY, terms TEXT UNIQUE, step INTEGER, seconds REAL);
    CREATE TABLE decisions (
        visit INTEGER, step INTEGER, json TEXT, checksum INTEGER, PRIMARY KEY (visit, step)
    );
    """
FORMAT = Format(
    "journal",
    b"SOjo",
    version=2,
    tables="""
    CREATE TABLE records (name TEXT PRIMARY KEY, json TEXT NOT NULL);
    CREATE TABLE batches (
        point BLOB, stream TEXT, first INTEGER, count INTEGER, x TEXT, responses TEXT, data BLOB,
        checksum INTEGER, visit INTEGER DEFAULT 0, PRIMARY KEY (point, stream, first)
    ) WITHOUT ROWID;"""
    + _SINCE_VERSION_2,
    meaning="""
    `records` holds the `seed`, the latest `problem`'s definition, a digest of the model's `state`,
    the number of `visits` (times that it was opened to simulate), whether the variables were
    ever `reshaped`, and the `derivatives` that every batch holds.

    A batch is `count` replications of a random `stream`, from the index `first`, written during a
    `visit`. `point` has the coordinates that its setting first had, as little-endian doubles, with
    one more if another setting had those. `x` and `responses`, their names, are JSON. `data` has
    `count` doubles for each response in turn. `checksum` is a CRC-32 of the row. A failure is one
    replication that gave no value.

    A run is a call of `optimize` with certain `terms`, first made during a `visit`. It may learn
    from the batches of earlier visits. Under a time limit it has used `seconds` up to its request
    number `step`, and `decisions` has what its clock did after each request: the new `limits` on
    replications, and the counts to which it `cut` that request.

    Version 1 has only `records` and `batches`, with no `visit`. A run upgrades it in place.
    """,
    upgrades={1: "ALTER TABLE batches ADD COLUMN visit INTEGER DEFAULT 0;" + _SINCE_VERSION_2},
)
to_json = json.JSONEncoder(default=plain).encode


def damaged(database: Database) -> so.StorageError:
    return so.StorageError(f"Cannot use the journal {database.path}: it is damaged.")


def records_in(database: Database) -> dict[str, Any]:
    try:
        return {name: json.loads(text) for name, text in database.execute("SELECT * FROM records")}
    except (TypeError, ValueError) as error:
        raise damaged(database) from error


def batches_in(database: Database) -> Iterator[tuple[Any, ...]]:
    """Point, stream, first, count, x, responses, data and visit."""
    for row in database.execute("SELECT * FROM batches"):
        visit = row[8] if len(row) > 8 else 0
        if checksum((*row[:7], visit) if visit else row[:7]) != row[7]:
            raise damaged(database)
        yield *row[:7], visit


def checked(database: Database, query: str, *arguments: Any) -> Iterator[tuple[Any, ...]]:
    """The rows of a table whose last column is the checksum, without that."""
    for row in database.execute(query, arguments):
        if checksum(row[:-1]) != row[-1]:
            raise damaged(database)
        yield row[:-1]


@functools.lru_cache(maxsize=8)
def names_to_json(names: tuple[str, ...]) -> str:
    return json.dumps(list(map(str, names)))


def checksum(row: tuple[Any, ...]) -> int:
    return zlib.crc32(
        b"|".join(each if isinstance(each, bytes) else str(each).encode() for each in row)
    )


def packed(point: so.Point) -> bytes:
    return struct.pack(f"<{len(point)}d", *point)


def columns_of(names: str, data: bytes) -> dict[str, Floats]:
    keys = json.loads(names)
    return dict(zip(keys, np.frombuffer(data, "<f8").reshape(len(keys), -1), strict=True))


def unpacked(point: bytes) -> so.Point:
    return tuple(np.frombuffer(point, "<f8").tolist())
