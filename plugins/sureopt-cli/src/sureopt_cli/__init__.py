"""The `sureopt` command. Plugins add subcommands through the hook `sureopt_commands`."""

from sureopt_cli._app import main
from sureopt_cli._counting import counting
from sureopt_cli._destinations import check_output
from sureopt_cli._plots import plotter_for
from sureopt_cli._problems import simulating

__all__ = ["check_output", "counting", "main", "plotter_for", "simulating"]
