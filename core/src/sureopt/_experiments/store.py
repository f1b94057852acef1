"""An experiment's one SQLite file."""

import contextlib
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import sureopt as so
from sureopt._base.plain import plain
from sureopt._storage.database import Database, Format, open_database

_OBSERVED = "x TEXT, stream TEXT, count INTEGER, data BLOB"
_TABLES = f"""
CREATE TABLE records (kind TEXT, name TEXT, json TEXT NOT NULL, PRIMARY KEY (kind, name));
CREATE TABLE reference_points (problem TEXT, role TEXT, {_OBSERVED}, PRIMARY KEY (problem, role));
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, problem TEXT, solver TEXT, macroreplication INTEGER, seed TEXT,
    replications INTEGER, seconds REAL, error TEXT, UNIQUE (problem, solver, macroreplication)
);
CREATE TABLE steps (run INTEGER, spent INTEGER, {_OBSERVED}, PRIMARY KEY (run, spent));
"""
_MEANING = """
`records` holds the settings, the plan, each problem's and solver's definition, and the packages'
versions. The file opens without the plugins that made it.

A step is a change of recommendation after `spent` replications. The `role` of a reference point is
`start`, `best`, or `start 3` for the random start of macroreplication 3. Each has `x` as JSON, its
random `stream`, and `data`: little-endian doubles, `count` for the objective and then as many for
each stochastic constraint's slack. These are null for a return to the start.

Version 1 has the same tables, with no random starts, no `design` in the plan, and no
`across_problems` among the settings' `crn`, which then reads as false. A run upgrades it in place.
"""
FORMAT = Format(
    "results file", b"SOex", version=2, tables=_TABLES, meaning=_MEANING, upgrades={1: ""}
)


def open_comparison(path: str | os.PathLike[str]) -> so.Comparison:
    """Reads a results file, or the one in a folder that `sureopt compare` wrote."""
    file = Path(path) / "results.sqlite" if Path(path).is_dir() else Path(path)
    with opened(file, writing=False) as store:
        return store.comparison()


@contextlib.contextmanager
def opened(path: Path | None, *, writing: bool) -> Iterator["Store"]:
    with open_database(path, FORMAT, create=writing) as database:
        if writing and database.is_new:  # An older file is upgraded only once it is accepted.
            database.claim()
        yield Store(database)


class Store:
    def __init__(self, database: Database) -> None:
        self._database, self.path = database, database.path

    def records(self, kind: str) -> dict[str, Any]:
        query = "SELECT name, json FROM records WHERE kind = ? ORDER BY rowid"
        records = {name: json.loads(text) for name, text in self._database.execute(query, [kind])}
        if kind == "experiment" and "settings" in records:
            records["settings"]["crn"].setdefault("across_problems", False)  # As in version 1.
        return records

    def put_records(self, records: Mapping[tuple[str, str], Any]) -> None:
        rows = [(kind, name, json.dumps(plain(value))) for (kind, name), value in records.items()]
        with self._database.transaction():
            self._database.executemany("REPLACE INTO records VALUES (?, ?, ?)", rows)

    def finished(self) -> set[tuple[str, str, int]]:
        query = "SELECT problem, solver, macroreplication FROM runs WHERE error IS NULL"
        return set(self._database.execute(query))

    def put_run(self, run: so.Macroreplication, seed: int) -> None:
        row = (
            run.problem,
            run.solver,
            run.index,
            str(seed),
            run.replications,
            run.seconds,
            run.error,
        )
        with self._database.transaction():
            insert = "REPLACE INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"
            number = self._database.execute(insert, row).lastrowid
            steps = [(number, spent, *_packed(observed)) for spent, observed in run.steps]
            self._database.executemany("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?)", steps)

    def runs(self, problem: str) -> list[so.Macroreplication]:
        query = """SELECT id, solver, macroreplication, replications, seconds, error FROM runs
            WHERE problem = ? ORDER BY solver, macroreplication"""
        steps = "SELECT spent, x, stream, count, data FROM steps WHERE run = ? ORDER BY spent"
        return [
            so.Macroreplication(
                problem,
                solver,
                index,
                [(row[0], _unpacked(*row[1:])) for row in self._database.execute(steps, [run])],
                *rest,
            )
            for run, solver, index, *rest in self._database.execute(query, [problem]).fetchall()
        ]

    def reference(self, problem: str, role: str) -> so.PostReplications | None:
        query = "SELECT x, stream, count, data FROM reference_points WHERE problem = ? AND role = ?"
        row = self._database.execute(query, [problem, role]).fetchone()
        return _unpacked(*row) if row else None

    def random_starts(self, problem: str) -> dict[int, so.PostReplications]:
        query = """SELECT CAST(substr(role, 7) AS INTEGER), x, stream, count, data
            FROM reference_points WHERE problem = ? AND role GLOB 'start *' ORDER BY 1"""
        rows = self._database.execute(query, [problem])
        return {index: start for index, *row in rows if (start := _unpacked(*row))}

    def put_random_start(self, problem: str, index: int, observed: so.PostReplications) -> None:
        self.put_reference(problem, f"start {index}", observed)

    def forget_references(self, problem: str) -> None:
        with self._database.transaction():
            self._database.execute("DELETE FROM reference_points WHERE problem = ?", [problem])

    def put_reference(self, problem: str, role: str, observed: so.PostReplications | None) -> None:
        with self._database.transaction():
            insert = "REPLACE INTO reference_points VALUES (?, ?, ?, ?, ?, ?)"
            self._database.execute(insert, [problem, role, *_packed(observed)])

    def comparison(self) -> so.Comparison:
        """The runs that the latest specification asks for. Any others stay in the file."""
        try:
            return self._comparison(self.records("experiment"))
        except (KeyError, TypeError, ValueError) as error:
            raise so.StorageError(f"{self.path} is damaged or holds no experiment yet.") from error

    def _comparison(self, experiment: dict[str, Any]) -> so.Comparison:
        settings, plan = experiment["settings"], experiment["plan"]
        solvers, problems, runs = tuple(plan["solvers"]), {}, []
        for label, terms in plan["problems"].items():
            starts = self.random_starts(label)
            starts = {
                index: at for index, at in starts.items() if index < plan["macroreplications"]
            }
            if start := _mean_of(list(starts.values())) or self.reference(label, "start"):
                best = self.reference(label, "best")
                problems[label] = so.ProblemReference(
                    start=start, best=best, starts=starts, **terms
                )
                runs += sorted(
                    (
                        run
                        for run in self.runs(label)
                        if run.solver in solvers and run.index < plan["macroreplications"]
                    ),
                    key=lambda run: solvers.index(run.solver),
                )
        return so.Comparison(
            problems,
            solvers,
            runs,
            skipped={(problem, solver): why for problem, solver, why in plan["skipped"]},
            crn_across_solvers=settings["crn"]["across_solvers"],
            crn_across_macroreplications=settings["crn"]["across_macroreplications"],
            crn_across_problems=settings["crn"]["across_problems"],
            specification=settings
            | {key: plan[key] for key in ("title", "macroreplications", "report")}
            | {"design": plan.get("design", [])}
            | {"problems": self.records("problem"), "solvers": self.records("solver")},
            packages={name: ", ".join(used) for name, used in self.records("package").items()},
        )


def _mean_of(starts: list[so.PostReplications]) -> so.PostReplications | None:
    if not starts:
        return None
    stream = starts[0].stream if len({each.stream for each in starts}) == 1 else 0
    return so.PostReplications(None, np.mean([each.values for each in starts], axis=0), stream)


def _packed(observed: so.PostReplications | None) -> tuple[Any, ...]:
    if observed is None:
        return None, None, None, None
    data = np.concatenate([observed.values, observed.slacks.ravel()]).astype("<f8").tobytes()
    return json.dumps(plain(observed.x)), str(observed.stream), len(observed.values), data


def _unpacked(x: str, stream: str, count: int, data: bytes | None) -> so.PostReplications | None:
    if data is None:
        return None
    rows = np.frombuffer(data, "<f8").reshape(-1, count)
    return so.PostReplications(json.loads(x), rows[0], int(stream), rows[1:])
