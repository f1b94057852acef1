import io
import json
import os
import select
import signal
import subprocess
import sys
import time

import pytest

import sureopt as so
from support import MODEL
from sureopt_cli import _counting, _progress


def test_solve_prints_what_python_returns(run):
    status, out, err = run("solve flow-line --seed 3")
    assert (status, out, err) == (0, f"{so.optimize('flow-line', seed=3)}\n", "")


def test_json_stands_alone_on_standard_output(run):
    status, out, err = run("solve model.py:problem --tolerance 0.5 --seed 1 --json")
    fields = json.loads(out)
    assert (status, fields["x"], fields["status"]) == (0, {"a": 7, "v": [2, 2]}, "certified")
    assert "chatter" in err


def test_options_reach_the_solver_and_the_problem(run):
    line = "solve high-dimensional -p dimension=3 --solver isc -o nga=none -o compass.samples=3"
    fields = json.loads(run(f"{line} --budget 1e3 --seed 1 --json")[1])
    assert (len(fields["x"]["x"]), fields["budget"]) == (3, 1000)
    assert "nga" not in fields["phases"]


@pytest.mark.parametrize(
    "setting",
    ["rate=6,7,7 buffer=12,8", "'buffer=[12, 8]' rate=6,7,7", "6 7 7 12 8", "6,7,7,12,8"],
)
def test_evaluate_reads_a_setting_in_any_form(run, setting):
    fields = json.loads(run(f"evaluate flow-line {setting} -n 20 --seed 1 --json")[1])
    assert fields["mean"] == so.evaluate("flow-line", (6, 7, 7, 12, 8), 20, seed=1).mean
    assert fields["true_value"] == pytest.approx(5.776122)


def test_evaluate_reads_negative_values(run):
    assert "True mean:     7" in run("evaluate singular -1 0 0 -1")[1]


def test_list_and_describe_cover_every_component(run):
    listed = json.loads(run("list --json")[1])
    components = [each for group in listed.values() for each in group]
    assert {"isc", "kn", "nga", "flow-line"} <= {each["name"] for each in components}
    listing = run("list")[1]
    for each in components:
        assert each["summary"] in listing
        if not each["name"].startswith("simopt:"):
            assert each["summary"] in run(f"describe {each['name']}")[1]
    assert "sum(buffer) == 20" in run("describe flow-line")[1]
    assert "nga.population" in run("describe isc")[1]
    assert "2 integers from 0 to 5" in run("describe model.py")[1]


@pytest.mark.parametrize(
    ("classes", "names"),
    [
        ("--class smooth", {"rosenbrock"}),
        ("--class continuous --class constrained", {"ambulance", "rosenbrock"}),
        ("--class categorical", set()),
    ],
)
def test_list_filters_problems_by_class(run, monkeypatch, classes, names):
    monkeypatch.setenv("SUREOPT_DISABLE", "sureopt-simopt")
    listed = json.loads(run(f"list {classes} --json")[1])
    assert {each["name"] for each in listed["problems"]} == names


def test_describe_prints_the_seven_parts_of_a_specification(run):
    text = " ".join(run("describe call-center")[1].split())
    parts = [
        "Staff a call center",
        "(z_bad) 43,200 constraint tolerance 0.5",
        "simulated days, 1 a replication budgets 1,000; 10,000",
        "random starts Each shift is uniform",
        "optimum Not known",
        "structure The cost is linear",
        "(r values) 21,000",
    ]
    assert not [part for part in parts if part not in text]


def test_a_command_that_is_switched_off_names_its_package(run, monkeypatch):
    monkeypatch.setenv("SUREOPT_DISABLE", "sureopt_Plausible")
    status, _, err = run("screen runs.csv --convex")
    assert (status, "It comes with sureopt-plausible" in err) == (2, True)
    assert "Switched off: sureopt-plausible" in run("list phases")[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve flowline", "Did you mean 'flow-line'"),
        ("list --class round", "no class 'round'"),
        ("list solvers --class smooth", "Only problems"),
        ("solve nothing.py", "no file nothing.py"),
        ("solve model.py:other --budget 9", "Write model.py:problem"),
        ("solve model.py", "Give a tolerance"),
        ("solve model.py --tolerance -1", "above 0"),
        ("solve model.py --tolerence 1", "--tolerance"),
        ("solve flow-line --solver isc -o nga.populaton=9", "Did you mean 'population'"),
        ("solve flow-line --solver isc -o elitism", "NAME=VALUE"),
        ("solve flow-line --solver kn", "These solvers fit: surrogate-isc"),
        ("evaluate flow-line", "give a setting"),
        ("evaluate flow-line 9 9 9 10 10", "violates 'sum(rate) <= 20'"),
        ("evaluate flow-line 1 1 1 10 10 1", "5 values"),
        ("evaluate flow-line 6,7,,7,12,8", "missing between two commas"),
        ("describe compas", "Did you mean 'compass'"),
        ("list things", "Choose from problems"),
    ],
)
def test_a_mistake_ends_in_a_short_message_and_status_2(run, line, cause):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (b"def broken(:\n", "SyntaxError"),
        (b"\nimport no_such_module\n", "bad.py, line 2: ModuleNotFoundError"),
        (b"x = 1\n", "defines no problem"),
        (b"import sureopt as so\nso.Integer(5, 1)\n", "bad.py, line 2: Integer"),
        ("x = 1\n".encode("utf-16"), "Save the file as UTF-8"),
    ],
)
def test_a_bad_model_file_is_explained(run, tmp_path, source, cause):
    (tmp_path / "bad.py").write_bytes(source)
    status, _, err = run("solve bad.py --budget 9")
    assert (status, cause in err) == (2, True)


def test_a_model_saved_on_windows_works(run, tmp_path):
    source = MODEL.format(body="pass").replace("\n", "\r\n")
    (tmp_path / "my model.py").write_bytes(source.encode("utf-8-sig"))
    assert run("solve 'my model.py' --budget 50")[0] == 0


def test_a_failing_model_prints_the_best_so_far_and_a_command_that_repeats_it(run, tmp_path):
    (tmp_path / "rare.py").write_text(MODEL.format(body="assert rng.random() > 0.1, 'jam'"))
    status, out, err = run("solve rare.py --tolerance 0.1 --seed 1")
    assert (status, "Best setting" in out) == (2, True)
    assert "AssertionError: jam" in err
    assert "rare.py, line 6" in err
    status, _, again = run(err.rpartition("To repeat it: sureopt")[2])
    assert (status, "AssertionError: jam" in again) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best_so_far(tmp_path):
    slow = MODEL.format(body="import time; time.sleep(0.002)").replace('print("chatter")', "")
    (tmp_path / "slow.py").write_text(slow)
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "sureopt_cli", "solve", "slow.py", "--tolerance", "0.001"]
    with subprocess.Popen(
        [*command, "--json"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        shown, deadline = b"", time.monotonic() + 60
        while b"best so far" not in shown and time.monotonic() < deadline:
            shown += os.read(screen, 4096) if select.select([screen], [], [], 1)[0] else b""
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=60)
    os.close(screen)
    os.close(terminal)
    assert b"best so far" in shown
    assert (process.returncode, json.loads(out)["status"]) == (130, "interrupted")


@pytest.mark.parametrize("option", ['["a", "b"]', '"1"', '" padded "', '"a=b"'])
def test_the_command_to_repeat_a_failure_has_the_same_setting(run, tmp_path, option):
    (tmp_path / "odd.py").write_text(
        f"import sureopt as so\nbad = {option}\n"
        "problem = so.Problem(lambda x, rng: 1 / (x['c'] != bad), {'c': so.Choice([1, bad])})"
    )
    err = run("solve odd.py --budget 50")[2]
    assert "ZeroDivisionError" in run(err.rpartition("To repeat it: sureopt")[2])[2]


@pytest.mark.parametrize("module", [_progress, _counting])
def test_what_a_model_prints_beside_the_progress_is_no_markup(module, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    shown = module.live_progress(so.Registry()) if module is _progress else module.counting("", "")
    with shown:
        print("[/x] [bold]a :smile:", end="", flush=True)
    assert "[/x] [bold]a :smile:" in screen.getvalue()


@pytest.mark.skipif(sys.platform == "win32", reason="It names the C library as POSIX does.")
@pytest.mark.slow
def test_json_stands_alone_beside_a_models_c_code(tmp_path):
    body = "import ctypes, sys; ctypes.CDLL(None).puts(b'C'); print('P', file=sys.__stdout__)"
    (tmp_path / "native.py").write_text(MODEL.format(body=body))
    command = [sys.executable, "-m", "sureopt_cli", "evaluate", "native.py", "1,2,3", "--json"]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run(command, cwd=tmp_path, env=buffered, capture_output=True, check=True)
    assert json.loads(done.stdout)["replications"] == 100
