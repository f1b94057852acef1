"""The hook that this package adds to the core's."""

import sureopt as so


@so.hookspec
def sureopt_commands() -> so.Factories | None:
    """Subcommands by name. Each is a function with parameters as Typer expects them."""
