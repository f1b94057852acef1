"""What a journal knows of one run: the work that came before it, and its clock's decisions."""

import functools
import json
from collections.abc import Callable
from typing import Any

import sureopt as so
from sureopt._base.types import Responses
from sureopt._run.seeds import Purpose, Streams
from sureopt._storage import journal_rows as rows
from sureopt._storage.addresses import Addresses
from sureopt._storage.database import Database


class RunLog:
    """`visit` is the one during which the run was first made. What came before that is fixed."""

    def __init__(
        self,
        database: Database,
        visit: int,
        seed: int,
        addresses: Addresses,
        serves: Callable[[Responses], bool],
    ) -> None:
        self.visit = visit
        self._database, self._serves = database, serves
        self._point_of = functools.cache(addresses.point_of)
        self._evaluations = Streams(seed, Purpose.POST_REPLICATION)

    def earlier(self) -> list[tuple[so.Point, Responses]]:
        """Those of `evaluate` are left out, so that it stays independent of every search."""
        found, common = [], self._evaluations.key(None)
        for address, stream, _, _, x, names, data, visit in rows.batches_in(self._database):
            if visit >= self.visit or (point := self._point_of(address, x)) is None:
                continue
            responses = rows.columns_of(names, data)
            evaluations = common, self._evaluations.key(rows.unpacked(address))
            if int(stream) not in evaluations and self._serves(responses):
                found.append((point, responses))
        return found

    def earlier_failures(self) -> list[tuple[so.Point, so.Failure]]:
        query = "SELECT * FROM failures WHERE visit < ?"
        return [
            (point, so.Failure(json.loads(x), int(seed), cause))
            for address, _, _, x, seed, cause, _ in rows.checked(self._database, query, self.visit)
            if (point := self._point_of(address, x))
        ]

    def progress(self) -> tuple[int, float]:
        """The last request that the clock has seen through, and the seconds used."""
        query = "SELECT step, seconds FROM runs WHERE visit = ?"
        step, seconds = self._database.execute(query, (self.visit,)).fetchone()
        return step, seconds

    def decisions(self) -> dict[int, dict[str, Any]]:
        found = rows.checked(self._database, "SELECT * FROM decisions WHERE visit = ?", self.visit)
        return {step: json.loads(text) for _, step, text in found}

    def note(self, step: int, seconds: float, decision: dict[str, Any] | None) -> None:
        execute = self._database.execute
        with self._database.transaction():
            update = "UPDATE runs SET step = ?, seconds = ? WHERE visit = ?"
            execute(update, (step, seconds, self.visit))
            if decision:
                row = self.visit, step, json.dumps(decision)
                execute("REPLACE INTO decisions VALUES (?, ?, ?, ?)", (*row, rows.checksum(row)))
