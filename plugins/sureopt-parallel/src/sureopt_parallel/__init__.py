"""Runs replications on local processes."""

from sureopt_parallel._executor import LocalExecutor

__all__ = ["LocalExecutor"]
