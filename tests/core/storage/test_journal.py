import contextlib
import csv
import json
import shutil
import signal
import sqlite3

import numpy as np
import pytest

import sureopt as so


class Calls:
    count = 0


def cost(x, rng):
    Calls.count += 1
    return (x["a"] - 7) ** 2 / 4 + rng.normal()


PROBLEM = so.Problem(cost, {"a": so.Integer(0, 30)})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal.db"


def solve(problem=PROBLEM, **options):
    """What a run found, and how often it called the model."""
    before = Calls.count
    result = so.optimize(problem, **{"tolerance": 0.5} | options)
    return (result.x, result.mean, result.interval, result.replications), Calls.count - before


def test_a_finished_run_is_replayed_with_its_own_seed(path):
    first, _ = solve(journal=path, seed=5)
    again, calls = solve(journal=path)
    assert first == again == solve(seed=5)[0]
    assert calls <= 3  # The counter has changed, so a few values are checked.


@pytest.mark.parametrize(
    ("before", "after"),
    [({"budget": 300}, {"budget": 3000}), ({"tolerance": 0.5}, {"tolerance": 0.3})],
)
def test_a_longer_run_reuses_what_is_there(path, before, after):
    before, after = before | {"solver": "isc"}, after | {"solver": "isc"}
    _, stored = solve(journal=path, seed=5, **before)
    (found, calls), (unbroken, all_calls) = solve(journal=path, **after), solve(seed=5, **after)
    assert found == unbroken
    assert calls < all_calls - stored / 2


def alter(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: alter(path, "PRAGMA user_version = 99"), "format version 99"),
        (lambda path: alter(path, "PRAGMA application_id = 1"), "does not hold a sureopt journal"),
        (lambda path: alter(path, "UPDATE batches SET data = zeroblob(length(data))"), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: path.write_text("Notes that someone cares about.\n" * 50), "not a database"),
    ],
)
def test_a_spoilt_file_is_refused_and_left_alone(path, spoil, cause):
    solve(journal=path, seed=5)
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(so.StorageError, match=cause):
        solve(journal=path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seed": 6}, "seed 5, not 6"),
        ({"problem": "multimodal"}, "another problem"),
        ({"problem": so.Problem(cost, {"b": so.Integer(0, 30)})}, "another problem"),
        ({"problem": so.Problem(lambda x, rng: 1.0, {"a": so.Integer(0, 30)})}, "has changed"),
    ],
)
def test_another_run_is_refused(path, options, cause):
    solve(journal=path, seed=5)
    before = path.read_bytes()
    with pytest.raises(so.StorageError, match=cause):
        solve(journal=path, **options)
    assert path.read_bytes() == before


def test_changed_data_behind_the_same_code_is_refused(path):
    prices = np.array([1.0])
    problem = so.Problem(lambda x, rng: prices[0] * cost(x, rng), {"a": so.Integer(0, 30)})
    solve(problem, journal=path, seed=5)
    prices[0] = 2
    with pytest.raises(so.StorageError, match="model has changed"):
        solve(problem, journal=path)


def test_a_second_writer_is_refused_and_the_first_goes_on(path):
    with so.Simulator(PROBLEM, seed=5, journal=path) as sim:
        with pytest.raises(so.StorageError, match="another process"):
            solve(journal=path)
        sim.simulate([(1,)], 3)
    assert so.export_journal(path, path.with_suffix(".csv")) == 1


def test_a_full_disk_keeps_what_was_stored(path):
    resource = pytest.importorskip("resource")  # Windows has none.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(so.StorageError, match="full"):
            solve(journal=path, seed=5)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    (found, calls), (unbroken, all_calls) = solve(journal=path), solve(seed=5)
    assert found == unbroken
    assert calls < all_calls


def test_the_export_has_every_replication_and_screens(run, path):
    (x, _, _, replications), _ = solve(journal=path, seed=5)
    assert run(f"export {path} --out runs.csv")[0] == 0
    with (path.parent / "runs.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == replications
    assert run("screen runs.csv --convex --out kept.json")[0] == 0
    assert json.dumps(x["a"]) in (path.parent / "kept.json").read_text()
    assert "overwrite" in run(f"export {path} --out {path}")[2]


def test_a_crashed_journal_opens_where_there_is_no_shared_memory(path):
    crashed = path.with_name("crashed.db")
    with so.Simulator(PROBLEM, seed=5, journal=path) as sim:
        sim.simulate([(1,), (2,), (3,)], 3)
        for ending in ("", "-wal"):
            shutil.copy(f"{path}{ending}", f"{crashed}{ending}")
    path.with_name("crashed.db-shm").mkdir()  # As on a network drive, it cannot be mapped.
    assert so.export_journal(crashed, path.with_suffix(".csv")) == 3


def test_an_error_is_not_told_by_the_words_in_it(tmp_path):
    (tmp_path / "locked and full").write_text("")
    with pytest.raises(so.StorageError, match=r"journal\.db: (File exists|Not a directory)"):
        solve(journal=tmp_path / "locked and full" / "journal.db")
    with pytest.raises(so.StorageError, match="is a folder"):
        solve(journal=tmp_path)
