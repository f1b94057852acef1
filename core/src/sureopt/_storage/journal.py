"""Keeps every replication of a run, so that running it again replays them."""

import contextlib
import copy
import itertools
import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import sureopt as so
from sureopt._base.options import check_count
from sureopt._base.types import Floats, Responses
from sureopt._files.csv_files import write_csv
from sureopt._run.seeds import root_seed, seeds_of
from sureopt._storage import journal_rows as rows
from sureopt._storage.addresses import Addresses, identity, look_alikes
from sureopt._storage.database import Database, open_database
from sureopt._storage.fingerprints import definition_of, differences, text_of
from sureopt._storage.journal_rows import FORMAT
from sureopt._storage.run_log import RunLog

_BATCHES_RECHECKED = 3
_LARGEST_RESPONSE = 1e140


class Journal:
    def __init__(
        self,
        database: Database,
        problem: so.Problem,
        records: Mapping[str, Any],
        addresses: Addresses,
        *,
        replays: bool,
    ) -> None:
        self._database, self._problem, self._records = database, problem, records
        self.seed: int = records["seed"]
        self.space = problem.space
        if problem.space.gradient and not records["derivatives"]:
            self.space = copy.copy(problem.space)
            self.space.gradient = ()
        self._addresses, self._visit, self._replays = addresses, records["visits"], replays

    def address(self, point: so.Point) -> so.Point:
        return self._addresses.of(point)

    def run_with(self, terms: Mapping[str, Any]) -> RunLog:
        """The log of the run with these arguments and this problem, which may be a new one."""
        posed = {key: value for key, value in self._records["problem"].items() if key != "code"}
        posed |= {"on_failure": self._problem.on_failure}
        posed |= {"limits": text_of(self._problem.space.stochastic_constraints)}
        posed |= {"gradient": self.space.gradient} if self.space.gradient else {}
        text = json.dumps(posed | {name: text_of(each) for name, each in terms.items()})
        # A class's module depends on how its file was run.
        text = re.sub(r"<\S*\.(\w+) object>", r"\1", text)
        execute = self._database.execute
        with self._database.transaction():
            execute("INSERT OR IGNORE INTO runs VALUES (?, ?, -1, 0)", (self._visit, text))
        (visit,) = execute("SELECT visit FROM runs WHERE terms = ?", (text,)).fetchone()
        return RunLog(self._database, visit, self.seed, self._addresses, self._serves)

    def read(
        self, point: so.Point, key: int, first: int, count: int
    ) -> list[tuple[int, dict[str, Floats]]]:
        """The stored pieces of these replications, in order."""
        if not self._replays:
            return []
        query = """SELECT first, count, responses, data FROM batches
            WHERE point = ?1 AND stream = ?2 AND first < ?4 AND first >= coalesce(
                (SELECT max(first) FROM batches WHERE point = ?1 AND stream = ?2 AND first <= ?3),
                ?3
            ) ORDER BY first"""
        pieces, end = [], first + count
        for begins, size, names, data in self._database.execute(
            query, (rows.packed(self.address(point)), str(key), first, end)
        ):
            wanted = slice(max(first - begins, 0), end - begins)
            responses = {name: each[wanted] for name, each in rows.columns_of(names, data).items()}
            if begins + size > first and self._serves(responses):
                pieces.append((max(first, begins), responses))
                first = begins + size
        return pieces

    def write(self, point: so.Point, key: int, first: int, responses: dict[str, Floats]) -> None:
        table = np.array(list(responses.values()), dtype="<f8")
        x, names = self._setting(point), rows.names_to_json(tuple(responses))
        place = rows.packed(self.address(point)), str(key), first
        row = *place, table.shape[1], x, names, table.tobytes()
        with self._database.transaction():
            self._database.execute(
                "REPLACE INTO batches VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (*row, rows.checksum((*row, self._visit)), self._visit),
            )

    def failures(
        self, point: so.Point, key: int, first: int, count: int
    ) -> list[tuple[int, so.Failure]]:
        """Those among these replications, in order."""
        query = """SELECT * FROM failures
            WHERE point = ? AND stream = ? AND first >= ? AND first < ? ORDER BY first"""
        place = rows.packed(self.address(point)), str(key), first, first + count
        return [
            (index, so.Failure(self._problem.space.decode(point), int(seed), cause))
            for _, _, index, _, seed, cause, _ in rows.checked(self._database, query, *place)
        ]

    def write_failure(self, point: so.Point, key: int, index: int, failure: so.Failure) -> None:
        place = rows.packed(self.address(point)), str(key), index
        cause = failure.cause.encode(errors="replace").decode()
        row = *place, self._setting(point), str(failure.seed), cause, self._visit
        with self._database.transaction():
            self._database.execute(
                "REPLACE INTO failures VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (*row, rows.checksum(row))
            )

    def _setting(self, point: so.Point) -> str:
        return rows.to_json(self._problem.space.decode(point))

    def _serves(self, responses: Responses) -> bool:
        """A response that no limit used when it was stored was never checked."""
        limits = self._problem.space.stochastic_constraints
        return all(
            name in responses and (abs(responses[name]) <= _LARGEST_RESPONSE).all()
            for name in (self._problem.objective, *(each.response for each in limits))
        )


@contextlib.contextmanager
def open_journal(
    path: str | os.PathLike[str], problem: so.Problem, seed: int | None
) -> Iterator[Journal]:
    definition = definition_of(problem)
    state = problem.oracle.state()
    with open_database(Path(path), FORMAT, create=True) as database:
        stored = {} if database.is_new else rows.records_in(database)
        known = {} if database.is_new else _settings_in(database)
        reshaped = False
        if known:
            reshaped = _check_the_problem(database, stored, definition, problem.space)
            _refuse_another_seed(database, stored["seed"], seed)
        addresses = Addresses(problem.space, known.items() if reshaped else None)
        if known and state != stored["state"] and not _recheck(database, problem, addresses):
            state = stored["state"]  # It is checked when one of its settings is feasible again.
        # Runs that had no gradient go on without one, so that they take the course that they took.
        derivatives = list(filter(None, problem.space.gradient))
        is_stored = not known or set(derivatives) <= set(stored.get("derivatives", ()))
        records = {
            "seed": root_seed(stored.get("seed") if seed is None else seed),
            "problem": definition,
            "state": state,
            "visits": stored.get("visits", 0) + 1,
            "reshaped": reshaped,
            "derivatives": derivatives if is_stored else [],
        }
        with database.transaction():
            texts = [(name, json.dumps(value)) for name, value in records.items()]
            database.executemany("REPLACE INTO records VALUES (?, ?)", texts)
        yield Journal(database, problem, records, addresses, replays=bool(known))


def export_journal(
    journal: str | os.PathLike[str], path: str | os.PathLike[str], *, top: int | None = None
) -> int:
    """Writes one CSV row a replication, as `sureopt screen` reads it, and returns the settings.

    The columns are the variables and `response`, which is the objective. With `top`, it has only
    that many settings: those with the most replications.
    """
    if Path(path).exists() and Path(journal).exists() and Path(path).samefile(journal):
        raise so.StorageError(f"The export would overwrite the journal {journal}.")
    with open_database(Path(journal), FORMAT, create=False) as database:
        problem = rows.records_in(database).get("problem", {})
        counts: dict[bytes, int] = {}
        for point, _, _, count, *_ in rows.batches_in(database):
            counts[point] = counts.get(point, 0) + count
        if not counts:
            raise so.StorageError(f"{journal} holds no replication yet.")
        chosen = set(
            sorted(counts, key=counts.__getitem__, reverse=True)[
                : None if top is None else check_count("top", top)
            ]
        )

        def lines() -> Iterator[list[Any]]:
            for point, _, _, _, x, names, data, _ in rows.batches_in(database):
                values = rows.columns_of(names, data).get(problem["objective"])
                if point in chosen and values is not None:
                    cells: list[Any] = []
                    for name, value in json.loads(x).items():
                        cells += value if name in problem["vectors"] else [value]
                    for response in values.tolist():
                        yield [*cells, response]

        write_csv(path, [*problem["labels"], "response"], lines())
    return len(chosen)


def _settings_in(database: Database) -> dict[bytes, str]:
    """Each stored point with its setting. Reading them checks every row."""
    known = {row[0]: row[4] for row in rows.batches_in(database)}
    if database.execute("PRAGMA user_version").fetchone()[0] > 1:
        known |= {row[0]: row[3] for row in rows.checked(database, "SELECT * FROM failures")}
    return known


def _check_the_problem(
    database: Database, stored: dict[str, Any], definition: dict[str, Any], space: so.Space
) -> bool:
    """Refuses another model, and says whether the variables' ranges have ever changed.

    A replication depends on the model, the setting and the seed, and not on what is asked of it.
    """
    if not {"seed", "problem", "state"} <= stored.keys():
        raise rows.damaged(database)
    before = stored["problem"]
    reshaped = stored.get("reshaped", False) or before["variables"] != definition["variables"]
    changes = differences({"code": before["code"]}, {"code": definition["code"]})
    if before["labels"] != definition["labels"]:
        changes.append(f"its variables were {before['labels']} and are now {definition['labels']}")
    elif reshaped and (alike := look_alikes(space)):
        changes.append(f"its variables have changed, and the options of {alike[0]} look alike")
    if changes:
        raise so.StorageError(
            f"{database.path} is the journal of another problem, or of this one before a change: "
            f"{'; '.join(changes)}. Undo that, or use a new journal."
        )
    return bool(reshaped)


def _refuse_another_seed(database: Database, stored: int, seed: int | None) -> None:
    if seed not in (None, stored):
        raise so.StorageError(
            f"{database.path} is the journal of a run with seed {stored}, not {seed}. "
            "Leave the seed out to go on with it, or use a new journal."
        )


def _recheck(database: Database, problem: so.Problem, addresses: Addresses) -> bool:
    """Values that the model reads differ, but may be mere counters. Repeating a few tells.

    False if no stored setting is feasible, so that nothing could be repeated.
    """
    query = "SELECT point, stream, first, count, x, responses, data FROM batches ORDER BY checksum"
    placed = ((addresses.point_of(row[0], row[4]), row) for row in database.execute(query))
    chosen = list(itertools.islice((each for each in placed if each[0]), _BATCHES_RECHECKED))
    placed.close()
    for point, (_, stream, first, count, x, names, data) in chosen:
        count = 1 if problem.oracle.divisible else count
        seeds = seeds_of(int(stream), first, count).tolist()
        again = problem.simulate(problem.space.decode(point or ()), seeds)
        stored = rows.columns_of(names, data)
        limited = (each.response for each in problem.space.stochastic_constraints)
        if not all(
            name in stored and np.allclose(again[name], stored[name][:count], rtol=1e-9, atol=0)
            for name in (problem.objective, *limited)
        ):
            raise so.StorageError(
                f"The model has changed since the journal {database.path} was written: at "
                f"{identity(x)} it gives other values. Undo that, or use a new journal."
            )
    return bool(chosen)
