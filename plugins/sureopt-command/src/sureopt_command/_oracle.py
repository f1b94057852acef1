"""Runs a program for each replication, or converses with one that stays."""

import contextlib
import hashlib
import json
import shlex
import signal
import subprocess
import threading
from pathlib import Path
from typing import Any

import attrs

import sureopt as so
from sureopt_command._options import CommandOptions, is_file
from sureopt_command._placeholders import filled, filled_arguments, values_of
from sureopt_command._processes import Program, Workspace, tail

_LINES_SHOWN = 10
_LONGEST_ANSWER = 1_000_000


class _RunError(Exception):
    """One try at a replication went wrong."""


@attrs.frozen(kw_only=True, slots=False, eq=False, getstate_setstate=False)
class Command(CommandOptions, so.SerialOracle):
    """Any program as a model, from the [command] table of a problem.toml."""

    _arguments: list[str] = attrs.field(init=False, repr=False)
    _template: str = attrs.field(init=False, repr=False)
    _held: "_Held" = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        arguments, template = self.resolved_arguments(), self.read_template()
        self.check(template)
        self.__setstate__({"_arguments": arguments, "_template": template})

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_held"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _held=_Held())

    def replicate(self, x: dict[str, Any], seed: int) -> Any:
        plain = {
            name: value.tolist() if hasattr(value, "tolist") else value for name, value in x.items()
        }
        for retry in range(1, self.retries + 1):
            try:
                return self._try(plain, seed)
            except so.SureoptError as error:
                so.warn(f"Retry {retry} of {self.retries} at {plain} with seed {seed}: {error}")
        return self._try(plain, seed)

    def identity(self) -> str:
        """Covers the program and the files beside the problem that its arguments name."""
        digest = hashlib.sha256(
            ascii((self._arguments, self.mode, self._template, self.output)).encode()
        )
        for argument in self._arguments:
            path = Path(argument.replace("{here}", str(self.folder)))
            if path.is_absolute() and is_file(path):
                with path.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()[:16]

    def state(self) -> str:
        return ""

    def close(self) -> None:
        self._held.release()

    def _try(self, x: dict[str, Any], seed: int) -> Any:
        program, process = self._held.take()
        values = (
            values_of(x)
            | self.constants()
            | {"seed": [str(seed)], "scratch": [str(program.scratch)]}
        )
        arguments, keep = filled_arguments(self._arguments, values), False
        try:
            if self.input_name:
                (program.scratch / self.input_name).parent.mkdir(parents=True, exist_ok=True)
                (program.scratch / self.input_name).write_bytes(
                    filled(self._template, values).encode(errors="surrogateescape")
                )
            process = process or program.start(arguments, converses=self.mode == "json-lines")
            with program.limited_to(self.timeout):
                once = self.mode == "once"
                response = _parsed(self._wait(program, process) if once else _ask(process, x, seed))
            keep = not (once or program.timed_out)
            return response
        except (_RunError, OSError, ValueError) as error:
            cause = f"it took longer than {self.timeout:g} s" if program.timed_out else error
            errors = program.output("stderr").strip().splitlines()[-_LINES_SHOWN:]
            shown = "".join(f"\n  | {line[:300]}" for line in errors)
            ending = f"\n  the end of its standard error:{shown}" if errors else ""
            raise so.SureoptError(f"{cause}\n  command: {shlex.join(arguments)}{ending}") from None
        finally:
            self._held.keep(program, process) if keep else program.stop()

    def _wait(self, program: Program, process: "subprocess.Popen[bytes]") -> str:
        if status := process.wait():
            raise _RunError(_ending(status))
        if self.output is None:
            return program.output("stdout")
        if not (program.scratch / self.output).is_file():
            raise _RunError(f"it wrote no {self.output} in its working folder")
        return tail(program.scratch / self.output)


class _Held:
    """This process's workspace, and its json-lines programs that are waiting for a question."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._workspace: Workspace | None = None
        self._idle: list[tuple[Program, Any]] = []

    def take(self) -> tuple[Program, Any]:
        with self._lock:
            self._workspace = self._workspace or Workspace()
            return self._idle.pop() if self._idle else (Program(self._workspace), None)

    def keep(self, program: Program, process: Any) -> None:
        self._idle.append((program, process))

    def release(self) -> None:
        with self._lock:
            while self._idle:
                program, process = self._idle.pop()
                with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                    process.stdin.close()  # Its cue to finish by itself.
                    process.wait(1)
                program.stop()
            if self._workspace:
                self._workspace.close()
                self._workspace = None


def _ask(process: Any, x: dict[str, Any], seed: int) -> str:
    with contextlib.suppress(BrokenPipeError):
        process.stdin.write(json.dumps({"x": x, "seed": seed}, default=str).encode() + b"\n")
        process.stdin.flush()
    while line := process.stdout.readline(_LONGEST_ANSWER):
        if line.strip():
            return str(line.decode("utf-8-sig", errors="replace"))
    try:
        raise _RunError(f"{_ending(process.wait(1))} before it answered")
    except subprocess.TimeoutExpired:
        raise _RunError("it closed its output before it answered") from None


def _ending(status: int) -> str:
    if status < 0:
        return f"it was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"it exited with status {status}"


def _parsed(text: str) -> Any:
    """A number or a JSON object: the whole output, or else its last line."""
    last = text.strip().rpartition("\n")[2].strip()
    for read, part in ((json.loads, text), (json.loads, last), (float, last)):
        with contextlib.suppress(ValueError, RecursionError):
            response = read(part)
            if isinstance(response, int | float | dict):
                return response
    if not last:
        raise _RunError("it gave no output")
    raise _RunError(
        f"its output ends in {last[-100:]!r}, which is neither a number nor a JSON object"
    )
