"""Runs replications on a Dask cluster."""

from sureopt_dask._executor import DaskExecutor

__all__ = ["DaskExecutor"]
