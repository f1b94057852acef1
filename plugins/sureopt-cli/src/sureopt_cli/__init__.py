"""The `sureopt` command. Plugins add subcommands through the hook `sureopt_commands`."""

from sureopt_cli._app import main

__all__ = ["main"]
