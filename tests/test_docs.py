"""Runs the examples in docstrings, the README and the manual."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from sureopt_cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES += [ROOT / "core/README.md", *sorted(ROOT.glob("plugins/*/README.md"))]
PACKAGES = sorted(path.parent.name for path in ROOT.glob("plugins/*/src/*/py.typed"))


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("package", ["sureopt", *PACKAGES])
def test_docstring_examples(package):
    modules = pkgutil.walk_packages(pytest.importorskip(package).__path__, f"{package}.")
    names = [module.name for module in modules if not module.name.endswith("__main__")]
    assert not [name for name in names if doctest.testmod(importlib.import_module(name)).failed]


def gist(text):
    """A result's setting, interval and status. Rounding can tip a near tie either way."""
    last = text[text.rindex("Best setting") :]
    setting, mean, status = last.splitlines()[:3]
    ends = re.search(r"interval (\S+) to (\S+)\)", mean.replace(",", ""))
    return setting, ends and [*map(float, ends.groups())], status


def overlap(first, second):
    return bool(first and second) and max(first[0], second[0]) <= min(first[1], second[1])


def marked(page):
    slow = "constraints experiments farming long-runs programs researcher simopt staffing"
    is_slow = page.stem in slow.split()
    return pytest.param(page, marks=[pytest.mark.slow] * is_slow)


@pytest.mark.parametrize("page", [*map(marked, PAGES)], ids=name_of)
@pytest.mark.filterwarnings("ignore:simopt.ERM-EXAMPLE-1 is left out")
def test_examples_run_and_give_the_answer_shown(page, capsys, monkeypatch, tmp_path):
    if page.stem == "simopt":
        pytest.importorskip("sureopt_simopt")
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    namespace = {"__name__": "__main__"}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if language == "python":
            exec(compile(block, name_of(page), "exec"), namespace)
        elif language == "sh":
            for line in re.findall(r"^sureopt (.*)", block, re.MULTILINE):
                with pytest.raises(SystemExit, match="0"):
                    main(shlex.split(line, comments=True))
        elif language == "text" and block.startswith("Best setting"):
            shown, printed = gist(block), gist(capsys.readouterr().out)
            assert shown[2:] == printed[2:]
            assert shown[0] == printed[0] or overlap(shown[1], printed[1])


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_reference_is_what_the_code_generates():
    pages = runpy.run_path(str(ROOT / "docs/reference/generate.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert not stale, "Run python docs/reference/generate.py"
