"""A model is known again under another Python, and in the files of the first release."""

import ast
import contextlib
import hashlib
import json
import sqlite3
import sys

import pytest

import sureopt as so

HEAD = "import sureopt as so\n\n"
PLAIN = 'def cost(x, rng):\n    return x["n"] + rng.random()\n'
WORDY = """def cost(x, rng):
    note = f"{x['n']!r:>{x['n']}} it's {{here}}\\t" "too" f"{1:.2f}{2:}"
    return sum([x["n"] for _ in note]) + rng.random()
"""
TAIL = '\nproblem = so.Problem(cost, {"n": so.Integer(0, 3)})\n'


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def load(source):
        file = tmp_path / f"fingerprinted_{len(list(tmp_path.iterdir()))}.py"
        file.write_text(HEAD + source + TAIL)
        return so.load_problem(str(file))

    return load


def rewrite(path, name, change):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        (text,) = database.execute("SELECT json FROM records WHERE name = ?", [name]).fetchone()
        changed = json.dumps(change(json.loads(text)))
        database.execute("UPDATE records SET json = ? WHERE name = ?", [changed, name])


def test_the_fingerprint_is_the_same_under_every_python(load):
    assert load(WORDY).oracle.identity() == "tree-559f9457accfe178"
    assert load(WORDY.replace("too", "two")).oracle.identity() != load(WORDY).oracle.identity()


def test_an_old_journal_tells_an_edit_from_the_same_code(load, tmp_path):
    journal = tmp_path / "run.db"
    first = so.evaluate(load(PLAIN), [1], 5, journal=journal).mean
    digest = hashlib.sha256(ast.unparse(ast.parse(PLAIN)).encode()).hexdigest()[:16]
    rewrite(journal, "problem", lambda problem: problem | {"code": digest})
    with pytest.raises(so.StorageError, match="edited"):
        so.evaluate(load(PLAIN.replace('x["n"]', 'min(x["n"], 2)')), [1], 5, journal=journal)
    assert so.evaluate(load(PLAIN), [1], 5, journal=journal).mean == first


def test_an_old_journal_from_another_python_is_judged_by_its_values(load, tmp_path):
    journal = tmp_path / "run.db"
    first = so.evaluate(load(WORDY), [1], 5, journal=journal).mean
    rewrite(journal, "problem", lambda problem: problem | {"code": "0123456789abcdef"})
    rewrite(journal, "state", lambda state: "other bytecode")
    with pytest.raises(so.StorageError, match="other values"):
        so.evaluate(load(WORDY.replace("+ rng", "- rng")), [1], 5, journal=journal)
    assert so.evaluate(load(WORDY), [1], 5, journal=journal).mean == first


def test_results_resume_after_an_upgrade_of_our_solvers_but_not_a_change_of_option(load, tmp_path):
    def run(count, **options):
        solver = {"name": "isc", "label": "isc", **options}
        terms = {"budget": 30, "macroreplications": count, "post_replications": 2, "seed": 1}
        return so.Experiment([load(PLAIN)], [solver], **terms).run(tmp_path / "results.db")

    def as_released(solver):
        del solver["option starts"]
        assert ", elitism=True" in solver["option nga"]
        older = solver["option nga"].replace(", elitism=True", "")
        return solver | {"code": "0123456789abcdef", "option nga": older}

    run(1)
    rewrite(tmp_path / "results.db", "isc", as_released)
    with pytest.raises(so.StorageError, match="option nga"):
        run(2, nga={"population": 11})
    assert len(run(2).runs) == 2


def run_as_an_earlier_release(path, solver, forget):
    """Stores a run, and then takes out of its solver's record what that release lacked."""
    so.Experiment(["flow-line"], {"mine": solver}, budget=9, macroreplications=1).run(path)
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        (text,) = database.execute("SELECT json FROM records WHERE kind = 'solver'").fetchone()
        earlier = json.dumps(forget(json.loads(text)))
        assert earlier != text
        database.execute("UPDATE records SET json = ? WHERE kind = 'solver'", [earlier])


def resumed(path, solver):
    return so.Experiment(["flow-line"], {"mine": solver}, budget=9, macroreplications=2).run(path)


def test_a_phase_may_gain_an_option_whose_name_another_phase_has(tmp_path):
    def forget(record):
        before, after = record["option phases"].split("Hyperbox(")
        after = after.replace(", budget=None", "").replace("budget=None, ", "")
        return record | {"option phases": f"{before}Hyperbox({after}"}

    run_as_an_earlier_release(tmp_path / "r.db", "nga+hyperbox", forget)
    with pytest.raises(so.StorageError, match="budget=7"):
        resumed(tmp_path / "r.db", {"name": "nga+hyperbox", "nga.budget": 7})
    assert len(resumed(tmp_path / "r.db", "nga+hyperbox").runs) == 2


def test_a_solver_may_gain_an_option_but_only_at_its_default(tmp_path):
    def forget(record):
        return {key: value for key, value in record.items() if key != "option preset"}

    run_as_an_earlier_release(tmp_path / "r.db", "isc", forget)
    with pytest.raises(so.StorageError, match="preset was None and is now 'paper'"):
        resumed(tmp_path / "r.db", {"name": "isc", "preset": "paper"})
    assert len(resumed(tmp_path / "r.db", "isc").runs) == 2
