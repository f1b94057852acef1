"""A tiny process that cleans up after its parent, even one that was killed outright.

It reads `+GROUP` and `-GROUP` lines. When its input ends, it kills the process groups that are
still listed, and removes the folder that it was given.
"""

import contextlib
import os
import shutil
import signal
import sys

if __name__ == "__main__":
    if os.fork():  # Out of the parent's process tree, which a pool kills as a whole.
        os._exit(0)
    groups = set()
    for line in sys.stdin:
        groups.add(int(line)) if line.startswith("+") else groups.discard(-int(line))
    for group in groups:
        with contextlib.suppress(OSError):
            os.killpg(group, signal.SIGKILL)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
