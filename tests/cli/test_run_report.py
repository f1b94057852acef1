"""The page and the tables that `sureopt solve` writes."""

import csv
import html
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from sureopt_cli import main

MODEL = """
import sureopt as so
NAME = "<script>document.title='x'</script>" + "long" * 20
def model(x, rng):
    return {"cost": (x["a"] - 3) ** 2 + x["b c"] + rng.normal(), NAME: rng.random()}
variables = {"a": so.Integer(1, 5), "b c": so.Integer(0, 2), "rule": so.Choice(["<i>", "=1+1"])}
problem = so.Problem(model, variables, objective="cost", name=NAME)
"""
SOLVE = "solve model.py --solver kn --tolerance 1 --baseline 'a=1, b c=2 rule=<i>'"
BROWSER = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
MEASURE = """<iframe width="375" srcdoc="{}" onload="const page = this.contentDocument;
document.title = [page.documentElement.scrollWidth <= 375, page.scripts.length,
[...page.images].filter(image => image.naturalWidth).length]"></iframe>"""


@pytest.fixture(autouse=True)
def _model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL)


def run(line, status="0"):
    with pytest.raises(SystemExit, match=status):
        main(shlex.split(line))


def test_the_page_keeps_text_as_text_and_its_command_repeats_the_run(capsys):
    run(f"{SOLVE} --report run.html --tables out --json")
    first, page = json.loads(capsys.readouterr().out), Path("run.html").read_text("utf-8")
    assert first["gain"]["baseline"] == {"a": 1, "b c": 2, "rule": "<i>"}
    assert not re.search(r'<script|<i>|(src|href)="(?!data:)', page)
    rows = list(csv.DictReader(Path("out/replications.csv").read_text("utf-8").splitlines()))
    assert (len(rows), {row["rule"] for row in rows}) == (first["replications"], {"<i>", "'=1+1"})
    run(html.unescape(re.search("<pre>sureopt (.*)</pre>", page)[1]))
    assert json.loads(capsys.readouterr().out) == first


@pytest.mark.parametrize("flags", ["--report mine.html", "--report run.txt", "--tables mine.html"])
def test_another_file_is_never_replaced(flags):
    Path("mine.html").write_text("mine")
    run(f"{SOLVE} {flags}", status="2")
    assert Path("mine.html").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.skipif(BROWSER is None, reason="No browser is on PATH.")
def test_in_a_browser_the_page_fits_a_phone_and_shows_its_figures(tmp_path):
    run(f"{SOLVE} --seed 1 --report run.html")
    frame = tmp_path / "frame.html"
    frame.write_text(MEASURE.format(html.escape(Path("run.html").read_text("utf-8"))), "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--dump-dom"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *flags, f"--user-data-dir={tmp_path / 'profile'}", frame.as_uri()]
    shown = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout
    assert b"<title>true,0,2</title>" in shown
