import contextlib
import shutil
import sqlite3
import sys

import pytest

import sureopt as so
from processes import start
from programs import LINES, VARIABLES, values_at
from sureopt_command import _conversation, _platform, _watching

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux gives the exact sign.")
LOOP = """
{start}
for count, line in enumerate(sys.stdin):
    question = json.loads(line)
    {before}
    print({answer})
    {after}
{end}
"""
SEED = "question['seed']"


def loop(start="", before="", answer=SEED, after="", end=""):
    return LOOP.format(start=start, before=before, answer=answer, after=after, end=end)


def seeds(count):
    return values_at(so.Problem(lambda x, seed: seed, {"a": so.Integer(0, 9)}), [7], count)


def stored(journal):
    with contextlib.closing(sqlite3.connect(journal)) as database:
        rows = database.execute("SELECT data FROM batches ORDER BY first").fetchall()
    return memoryview(b"".join(data for (data,) in rows)).cast("d").tolist()


@pytest.fixture
def elsewhere(monkeypatch, tmp_path):
    """As on Windows and macOS, which do not show what a process waits for."""
    monkeypatch.setattr(_platform, "PROC", tmp_path / "none")
    monkeypatch.setattr(_watching, "_IDLE_SECONDS", 0.1)


@pytest.mark.parametrize(
    "code",
    [
        loop(start="print(2024)"),
        loop(start="time.sleep(0.1); print(2024); print('Ready')"),
        loop(before="print('Simulating', count)", after="print('Done')"),
        loop(end="print(count)"),
        loop(after="sys.exit()"),
    ],
)
@on_linux
def test_greetings_remarks_and_farewells_are_no_answers(program, code):
    assert values_at(program(code, LINES), [7]) == seeds(4)


@pytest.mark.parametrize("pause", [0, 0.03])
@pytest.mark.parametrize("when", ["True", "count == 0", "count == 2", "count == 5"])
@pytest.mark.parametrize("where", ["before", "after"])
@on_linux
def test_an_extra_number_stops_the_run_before_it_is_stored(program, tmp_path, where, when, pause):
    extra = f"if {when}: time.sleep({pause}); print(99); time.sleep({pause})"
    problem = program(loop(**{where: extra}), LINES + "retries = 2")
    with pytest.raises(so.ProblemError, match=r"two answers to one question.*'99'"):
        values_at(problem, [7], 6, journal=tmp_path / "journal")
    kept = stored(tmp_path / "journal")
    assert kept == seeds(6)[: len(kept)]


@on_linux
def test_the_program_may_be_the_child_of_a_script(program, tmp_path):
    (tmp_path / "run.sh").write_text('"$1" -IS "$2" && true')
    command = LINES.replace('"{python}", "-ISu"', '"sh", "run.sh", "{python}"')
    extra = "if count == 2: print(99, flush=True); time.sleep(0.05)"
    with pytest.raises(so.ProblemError, match="two answers"):
        values_at(program(loop(before=extra, after="sys.stdout.flush()"), command), [7])


def test_beside_objects_a_bare_number_is_only_a_remark(program, elsewhere):
    code = loop(before="print(99)", answer=f"json.dumps({{'cost': {SEED}}})", after="print(98)")
    assert values_at(program(code, LINES, f'objective = "cost"\n{VARIABLES}'), [7]) == seeds(4)


def test_other_systems_pass_over_a_greeting_and_a_farewell(program, elsewhere):
    assert values_at(program(loop(start="print(2024)", end="print(1)"), LINES), [7]) == seeds(4)


@pytest.mark.parametrize("when", ["True", "count == 2", "count == 3"])
def test_other_systems_find_an_extra_number_by_the_end(program, elsewhere, when):
    problem = program(loop(before=f"if {when}: print(99); time.sleep(0.02)"), LINES)
    with pytest.raises(so.ProblemError, match="one line for each question"):
        values_at(problem, [7])


def test_other_systems_check_each_answer_of_a_slow_program(
    program, elsewhere, tmp_path, monkeypatch
):
    monkeypatch.setattr(_conversation, "_SECONDS_BETWEEN_IDLE_CHECKS", 0)
    problem = program(loop(before="if count == 1: print(99); sum(range(10**7))"), LINES)
    with pytest.raises(so.ProblemError, match="two answers"):
        values_at(problem, [7], journal=tmp_path / "journal")
    assert stored(tmp_path / "journal") == seeds(1)


@pytest.mark.skipif(not shutil.which("node"), reason="It needs Node.js.")
@pytest.mark.slow
def test_a_program_that_takes_each_chunk_for_a_question_works(program, tmp_path):
    script = "console.log(2024); process.stdin.on('data', d => console.log(JSON.parse(d).seed))"
    (tmp_path / "model.js").write_text(script)
    problem = program("", 'arguments = ["node", "model.js"]\nmode = "json-lines"')
    assert values_at(problem, [7], 50) == seeds(50)


@on_linux
@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("for line in sys.stdin: print(1)", "Flush after each answer"),
        ("time.sleep(1)\nfor line in sys.stdin: print(1)", "Flush after each answer"),
        ("for line in sys.stdin: print('3,5', flush=True)", "A comma may mark"),
        ("input(); print(2024); sys.exit(3)", "status 3 after printing '2024'"),
    ],
)
def test_a_missing_answer_is_explained_and_not_waited_for(program, tmp_path, code, cause):
    with pytest.raises(so.ModelError, match=cause):
        values_at(program(f"sys.stdout = open(1, 'w'); exec({code!r})", LINES), [7])


@pytest.mark.slow
@pytest.mark.parametrize("workers", ["--workers 1", "--workers 2", "--executor dask --workers 2"])
def test_programs_finish_writing_after_the_run(program, tmp_path, workers):
    end = """
print('x' * 10**6); time.sleep(1.5)
with open(f'{HERE}/{os.getpid()}.log', 'w') as log: log.write(str(count + 1))"""
    program(loop(before="time.sleep(0.1)", end=end), LINES)
    assert start(*f"evaluate problem.toml 7 -n 20 {workers}".split(), folder=tmp_path).wait() == 0
    answered = sum(int(log.read_text()) for log in tmp_path.glob("*.log"))
    assert answered == 20 or ("dask" in workers and answered > 20)  # Dask may run a task twice.


@pytest.mark.parametrize(
    ("end", "cause"),
    [("time.sleep(600)", "killed 0.3 s after"), ("sys.exit('No disk')", "No disk")],
)
def test_a_program_that_does_not_finish_well_is_reported(program, end, cause):
    with pytest.warns(so.SureoptWarning, match=cause):
        assert values_at(program(loop(end=end), LINES + "shutdown = 0.3"), [7]) == seeds(4)
