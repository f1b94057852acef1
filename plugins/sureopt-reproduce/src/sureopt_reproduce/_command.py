"""`sureopt reproduce`"""

import importlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from sureopt_reproduce._frame import Exhibit

_INTERRUPTED = 130


def reproduce(
    paper: Annotated[
        Literal["compass", "comparing", "plausible", "testbed"],
        typer.Argument(
            metavar="PAPER", help="compass, comparing, plausible or testbed.", show_default=False
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the page, figures and results.")],
    quick: Annotated[bool, typer.Option("--quick", help="Fewer runs, in a few minutes.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Of all experiments.")] = 1,
    workers: Annotated[
        int, typer.Option(metavar="N", min=1, help="Processes that simulate at once.")
    ] = 1,
) -> None:
    """Run a paper's experiments, and write a page with ours beside the published values."""
    from sureopt_reproduce._frame import Work
    from sureopt_reproduce._writing import write_paper

    chosen = importlib.import_module(f"sureopt_reproduce._{paper}").PAPER
    print(f"{chosen.title}, by {chosen.authors}", flush=True)
    work = Work(out / paper, "quick" if quick else "full", seed, workers)
    try:
        path = write_paper(chosen, work, _announce)
    except KeyboardInterrupt:
        print("Stopped. The finished runs are kept, and the same command resumes.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    print(f"Page: {path}")


def _announce(exhibit: "Exhibit") -> None:
    from sureopt_reproduce._page import tally

    print(f"  {exhibit.name}, {exhibit.title}: {tally([exhibit])}", flush=True)
