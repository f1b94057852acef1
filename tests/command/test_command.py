import json
import os
import shutil
import statistics
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

import sureopt as so
from processes import descendants, start, wait_until
from programs import ARGUMENTS, LINES, VARIABLES, mean_at

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
HANGS = (
    "subprocess.Popen([sys.executable, '-ISc', 'import time; time.sleep(600)', 'child']);"
    "open(HERE + '/began', 'w').close(); time.sleep(600)"
)


@pytest.mark.parametrize(
    "code",
    [
        "print(sys.argv[1])",
        "print('Warming up'); print(f' {sys.argv[1]}.0e0\\r')",
        "print(json.dumps({'cost': int(sys.argv[1])}, indent=2))",
    ],
)
def test_the_response_is_read_from_standard_output(program, code):
    objective = 'objective = "cost"\n' if "cost" in code else ""
    assert mean_at(program(code, variables=objective + VARIABLES), [7]) == 7


def test_files_go_in_and_out_of_a_scratch_folder_of_their_own(program, tmp_path):
    (tmp_path / "in.json").write_text('{"a": {a}, "v": "{v}", "last": {v[1]}, "seed": {seed}}')
    code = """
        assert os.listdir() == ["in.json"]
        given = json.load(open("in.json"))
        assert given["v"] == "2 3"
        open("out", "w").write(str(10 * given["a"] + given["last"]))
    """
    command = 'arguments = ["{python}", "program.py"]\ntemplate = "in.json"\noutput = "out"'
    variables = VARIABLES + 'v = { type = "integer", low = 0, high = 9, size = 2 }\n'
    with ThreadPoolExecutor(4) as pool:
        assert mean_at(program(code, command, variables), [7, 2, 3], 8, executor=pool) == 73


def test_text_reaches_the_program_as_one_argument(program):
    text = "a b; $(echo c) {seed}"
    variables = f'[variables]\na = {{ type = "choice", options = ["{text}", "d"] }}\n'
    problem = program(f"print(int(sys.argv[1] == {text!r}))", variables=variables)
    assert mean_at(problem, {"a": text}) == 1


def test_a_json_lines_program_stays_for_every_replication(program):
    code = "for count, line in enumerate(sys.stdin): print(json.loads(line)['x']['a'] * count)"
    assert mean_at(program(code, LINES), [2], 11) == 10


@pytest.mark.parametrize("command", [ARGUMENTS, LINES])
@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("sys.exit(3)", "status 3"),
        ("os.kill(os.getpid(), 9)", "status 9" if os.name == "nt" else "signal 9"),
        ("print('oops')", "'oops'"),
        (HANGS, "longer than 1 s"),
    ],
)
def test_a_failure_shows_the_cause_command_seed_and_errors(program, command, code, cause):
    problem = program(f"print('my last words', file=sys.stderr); {code}", command + "timeout = 1")
    with pytest.raises(so.ModelError) as caught:
        mean_at(problem, [7])
    for part in (cause, "program.py", "my last words", str(caught.value.seed)):
        assert part in str(caught.value)


def test_a_retry_has_the_same_seed_and_is_reported(program):
    code = """
        mark = f"{HERE}/{sys.argv[2]}"
        if not os.path.exists(mark):
            open(mark, "w").close()
            sys.exit(1)
        print(5)
    """
    with pytest.warns(so.SureoptWarning, match="Retry 1 of 1") as warnings:
        assert mean_at(program(code, ARGUMENTS + "retries = 1"), [7]) == 5
    assert len(warnings) == 2


@pytest.mark.slow
def test_workers_leave_no_scratch_folder(program, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    code = "assert HERE in os.getcwd()\nfor _ in sys.stdin: time.sleep(0.1); print(1, flush=True)"
    program(code, LINES)
    line = "evaluate problem.toml 2 -n 12 --workers 2"
    assert start(*line.split(), folder=tmp_path).wait() == 0
    wait_until(lambda: not list(tmp_path.glob("sureopt-*")), 10)


def test_no_program_outlives_a_killed_run(program, tmp_path):
    program(HANGS)
    with start("evaluate", "problem.toml", "7", folder=tmp_path) as process:
        wait_until((tmp_path / "began").exists)
        wait_until(lambda: any("child" in each.cmdline() for each in descendants(tmp_path)))
        process.kill()
    wait_until(lambda: not descendants(tmp_path), 10)


@pytest.mark.parametrize(
    ("command", "variables", "cause"),
    [
        ('arguments = "./model {a}"', VARIABLES, "must be a list"),
        ('arguments = ["no-such-program"]', VARIABLES, "nor on the PATH"),
        ('arguments = ["program.py"]', VARIABLES, "not executable"),
        (ARGUMENTS.replace("{a}", "{b}"), VARIABLES, "no value for {b}"),
        (ARGUMENTS + "timout = 1", VARIABLES, "timeout"),
        (ARGUMENTS + 'output = "../out"', VARIABLES, "within the scratch folder"),
        (ARGUMENTS + 'template = "none"', VARIABLES, "Cannot read the template"),
        ("", VARIABLES, "arguments"),
        (ARGUMENTS, "", r"\[variables\]"),
        (ARGUMENTS, VARIABLES.replace("integer", "intger"), "integer"),
        (ARGUMENTS, VARIABLES.replace("9", "-1"), "variables.a"),
    ],
)
def test_mistakes_in_the_file_are_named(program, command, variables, cause):
    with pytest.raises(so.SureoptError, match=cause):
        program("print(1)", command, variables)


def test_a_journal_refuses_a_changed_program(program, tmp_path):
    mean_at(program("print(1)"), [7], journal=tmp_path / "journal")
    with pytest.raises(so.StorageError, match="before a change"):
        mean_at(program("print(2)"), [7], journal=tmp_path / "journal")


@pytest.mark.skipif(not shutil.which("cc"), reason="It needs a C compiler.")
def test_the_c_example_reaches_the_critical_fractile(tmp_path):
    folder = shutil.copytree(EXAMPLES / "newsvendor", tmp_path / "newsvendor")
    subprocess.run(["cc", "-O2", "-o", "newsvendor", "newsvendor.c"], cwd=folder, check=True)
    result = so.optimize(str(folder / "problem.toml"), seed=1)

    def profits(chance):
        orders, demands = np.arange(101)[:, None], np.arange(201)
        return (5 * np.minimum(orders, demands) - 2 * orders) @ binom.pmf(demands, 200, chance)

    means = 5 / 7 * profits(0.1)[:, None] + 2 / 7 * profits(0.3)
    truth = means[result.x["weekday"], result.x["weekend"]]
    assert truth >= means.max() - 1
    assert result.interval[0] <= truth <= result.interval[1]


def test_the_clinic_example_pays_only_wages_when_nobody_waits_long(run):
    line = f"evaluate {EXAMPLES}/clinic/problem.toml 4 4 6 -n 30 --seed 1 --json"
    wages = 4 * 150 + 4 * 300 + 6 * 800
    assert wages < json.loads(run(line)[1])["mean"] < wages + 100


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("x['a'] + rng.normal(0, 2)", (True, True, False)),
        ("np.random.default_rng().uniform()", (False, None, False)),
        ("rng.normal(size=x['a'] + 1)[-1]", (True, False, False)),
        pytest.param("rng.lognormal(0, 2)", (True, True, True), marks=pytest.mark.slow),
    ],
)
def test_check_finds_what_is_true_of_a_model(run, tmp_path, body, expected):
    (tmp_path / "pilot.py").write_text(
        "import numpy as np, sureopt as so\n"
        f"problem = so.Problem(lambda x, rng: {body}, {{'a': so.Integer(0, 9)}})"
    )
    facts = json.loads(run("check pilot.py -n 400 --seed 1 --tolerance 0.1 --json")[1])
    crn = facts["crn_helps"] if facts["honours_seed"] else None
    assert (facts["honours_seed"], crn, facts["far_from_normal"]) == expected


@pytest.mark.parametrize("name", ["multimodal", "flow-line", "discrete-inventory"])
@pytest.mark.slow
def test_the_rough_cost_brackets_real_runs(run, name):
    low, high = json.loads(run(f"check {name} --seed 1 --json")[1])["rough_replications"]
    assert (
        low <= statistics.median(so.optimize(name, seed=s).replications for s in range(3)) <= high
    )
