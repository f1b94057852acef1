"""Uses one plugin where only it and its declared dependencies are installed."""

import importlib
import pkgutil
import subprocess
import sys
import tempfile
from pathlib import Path

import sureopt as so
from sureopt import testing

KINDS = ("problem", "solver", "phase", "metric", "plotter", "executor")
# They load only with another package, or run the command.
NOT_IMPORTED = (
    "sureopt_plausible._command",
    "sureopt_surrogate._tradeoff.command",
    "sureopt_cli.__main__",
)
BRIDGED = ("simopt:SSCONT-1", "simopt:RNDSRCH")
PROGRAM = """
variables.n = { type = "integer", low = 0, high = 9 }
command.arguments = ["{python}", "-c", "print({n} + {seed} % 2)"]
"""
MODEL = "import sureopt as so\nproblem = so.Problem(lambda x, rng: 1, {'n': so.Integer(0, 9)})"


def use(distribution: str, folder: Path) -> None:
    package = importlib.import_module(distribution.replace("-", "_"))
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if module.name not in NOT_IMPORTED:
            importlib.import_module(module.name)
    registry = so.Registry()
    own = [c for kind in KINDS for c in registry.components(kind) if c.plugin == distribution]
    for each in own:
        if distribution != "sureopt-simopt" or each.name in BRIDGED:
            getattr(testing, f"check_{each.kind}")(each.name)
    if distribution == "sureopt-command":
        (folder / "problem.toml").write_text(PROGRAM)
        testing.check_problem(str(folder / "problem.toml"))
    elif distribution == "sureopt-cli":
        (folder / "model.py").write_text(MODEL)
        for line in ("list", "evaluate model.py 3", "check model.py", "new-plugin mine"):
            command = [str(Path(sys.executable).with_name("sureopt")), *line.split()]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    elif distribution == "sureopt-tables":
        (folder / "table.csv").write_text("n;cost\n1;2,5\n")
        assert package.read_table(folder / "table.csv").numbers([1]).item() == 2.5
    elif distribution == "sureopt-reproduce":
        command = [str(Path(sys.executable).with_name("sureopt")), "reproduce", "--help"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    elif not own:
        sys.exit(f"{distribution} registered nothing: {registry.broken}")
    if registry.broken:
        sys.exit(f"Broken beside {distribution}: {registry.broken}")
    print(f"{distribution} works alone")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        use(sys.argv[1], Path(scratch))
