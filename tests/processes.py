"""Starts the command as a user would, and finds the processes that it leaves behind."""

import contextlib
import os
import subprocess
import sys
import time

import psutil


def start(*arguments, folder):
    """Every descendant carries the folder in its environment, however it is orphaned."""
    return subprocess.Popen(
        [sys.executable, "-m", "sureopt_cli", *arguments],
        cwd=folder,
        env=os.environ | {"STARTED_IN": str(folder)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def descendants(folder):
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process.environ().get("STARTED_IN") == str(folder):
                found.append(process)
    return [process for process in found if process.pid != os.getpid()]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.005)
