"""An experiment's one SQLite file. docs/experiments.md describes the format."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sureopt._errors import StorageError
from sureopt._experiments.comparison import (
    Comparison,
    Macroreplication,
    PostReplications,
    ProblemReference,
)
from sureopt._plain import plain

FORMAT_VERSION = 1
FILE_NAME = "results.sqlite"
_APPLICATION_ID = int.from_bytes(b"SOex")

_OBSERVED = "x TEXT, stream TEXT, count INTEGER, data BLOB"
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE records (kind TEXT, name TEXT, json TEXT NOT NULL, PRIMARY KEY (kind, name));
CREATE TABLE reference_points (problem TEXT, role TEXT, {_OBSERVED}, PRIMARY KEY (problem, role));
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, problem TEXT, solver TEXT, macroreplication INTEGER, seed TEXT,
    replications INTEGER, seconds REAL, error TEXT, UNIQUE (problem, solver, macroreplication)
);
CREATE TABLE steps (run INTEGER, spent INTEGER, {_OBSERVED}, PRIMARY KEY (run, spent));
COMMIT;
"""


def open_comparison(path: str | os.PathLike[str]) -> Comparison:
    """Reads a results file, or the one in a folder that `sureopt compare` wrote."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise StorageError(f"There are no results at {file}.")
    with opened(file, writing=False) as store:
        return store.comparison()


@contextlib.contextmanager
def opened(path: Path | None, *, writing: bool) -> Iterator["Store"]:
    """The store at a path, or with None in memory. A writer has the file to itself."""
    try:
        if path and writing:
            path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.closing(sqlite3.connect(path or ":memory:", timeout=1)) as connection:
            _check_format(connection, path, writing)
            if writing:
                # The log makes each run's commit cheap, and still safe against a power cut.
                for pragma in ("locking_mode=EXCLUSIVE", "journal_mode=WAL", "synchronous=NORMAL"):
                    connection.execute(f"PRAGMA {pragma}")
            try:
                yield Store(connection, path)
            finally:
                if writing:
                    with contextlib.suppress(sqlite3.Error):
                        connection.execute("PRAGMA journal_mode=DELETE")  # Back to one file.
    except (sqlite3.Error, OSError) as error:
        busy = "locked" in str(error)
        cause = "another process is running this experiment" if busy else error
        raise StorageError(f"Cannot use the results file {path}: {cause}.") from error


def _check_format(connection: sqlite3.Connection, path: Path | None, writing: bool) -> None:
    (tables,) = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
    if writing and not tables:
        connection.executescript(_SCHEMA)
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if application != _APPLICATION_ID:
        raise StorageError(f"{path} does not hold the results of a sureopt experiment.")
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{path} has format version {version}, and this sureopt reads up to "
            f"{FORMAT_VERSION}. Upgrade sureopt to open it."
        )


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path | None) -> None:
        self._connection = connection
        self.path = path

    def records(self, kind: str) -> dict[str, Any]:
        query = "SELECT name, json FROM records WHERE kind = ? ORDER BY rowid"
        return {name: json.loads(text) for name, text in self._connection.execute(query, [kind])}

    def put_records(self, records: Mapping[tuple[str, str], Any]) -> None:
        rows = [(kind, name, json.dumps(plain(value))) for (kind, name), value in records.items()]
        with self._connection:
            self._connection.executemany("REPLACE INTO records VALUES (?, ?, ?)", rows)

    def finished(self) -> set[tuple[str, str, int]]:
        query = "SELECT problem, solver, macroreplication FROM runs WHERE error IS NULL"
        return set(self._connection.execute(query))

    def put_run(self, run: Macroreplication, seed: int) -> None:
        row = (
            run.problem,
            run.solver,
            run.index,
            str(seed),
            run.replications,
            run.seconds,
            run.error,
        )
        with self._connection:
            insert = "REPLACE INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"
            number = self._connection.execute(insert, row).lastrowid
            steps = [(number, spent, *_packed(observed)) for spent, observed in run.steps]
            self._connection.executemany("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?)", steps)

    def runs(self, problem: str) -> list[Macroreplication]:
        query = """SELECT id, solver, macroreplication, replications, seconds, error FROM runs
            WHERE problem = ? ORDER BY solver, macroreplication"""
        steps = "SELECT spent, x, stream, count, data FROM steps WHERE run = ? ORDER BY spent"
        return [
            Macroreplication(
                problem,
                solver,
                index,
                [(row[0], _unpacked(*row[1:])) for row in self._connection.execute(steps, [run])],
                *rest,
            )
            for run, solver, index, *rest in self._connection.execute(query, [problem]).fetchall()
        ]

    def reference(self, problem: str, role: str) -> PostReplications | None:
        query = "SELECT x, stream, count, data FROM reference_points WHERE problem = ? AND role = ?"
        row = self._connection.execute(query, [problem, role]).fetchone()
        return _unpacked(*row) if row else None

    def put_reference(self, problem: str, role: str, observed: PostReplications | None) -> None:
        with self._connection:
            insert = "REPLACE INTO reference_points VALUES (?, ?, ?, ?, ?, ?)"
            self._connection.execute(insert, [problem, role, *_packed(observed)])

    def comparison(self) -> Comparison:
        """The runs that the latest specification asks for. Any others stay in the file."""
        try:
            return self._comparison(self.records("experiment"))
        except (KeyError, TypeError, ValueError) as error:
            raise StorageError(f"{self.path} is damaged or holds no experiment yet.") from error

    def _comparison(self, experiment: dict[str, Any]) -> Comparison:
        settings, plan = experiment["settings"], experiment["plan"]
        solvers, problems, runs = tuple(plan["solvers"]), {}, []
        for label, terms in plan["problems"].items():
            if start := self.reference(label, "start"):
                best = self.reference(label, "best")
                problems[label] = ProblemReference(start=start, best=best, **terms)
                runs += sorted(
                    (
                        run
                        for run in self.runs(label)
                        if run.solver in solvers and run.index < plan["macroreplications"]
                    ),
                    key=lambda run: solvers.index(run.solver),
                )
        return Comparison(
            problems,
            solvers,
            runs,
            skipped={(problem, solver): why for problem, solver, why in plan["skipped"]},
            crn_across_solvers=settings["crn"]["across_solvers"],
            crn_across_macroreplications=settings["crn"]["across_macroreplications"],
            specification=settings
            | {key: plan[key] for key in ("title", "macroreplications", "report")}
            | {"problems": self.records("problem"), "solvers": self.records("solver")},
            packages={name: ", ".join(used) for name, used in self.records("package").items()},
        )


def _packed(observed: PostReplications | None) -> tuple[Any, ...]:
    if observed is None:
        return None, None, None, None
    data = np.concatenate([observed.values, observed.slacks.ravel()]).astype("<f8").tobytes()
    return json.dumps(plain(observed.x)), str(observed.stream), len(observed.values), data


def _unpacked(x: str, stream: str, count: int, data: bytes | None) -> PostReplications | None:
    if data is None:
        return None
    rows = np.frombuffer(data, "<f8").reshape(-1, count)
    return PostReplications(json.loads(x), rows[0], int(stream), rows[1:])
