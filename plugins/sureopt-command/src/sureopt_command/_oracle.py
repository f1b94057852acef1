"""Runs a program for each replication, or converses with one that stays."""

import contextlib
import hashlib
import re
import sys
import threading
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

import sureopt as so
from sureopt_command import _platform
from sureopt_command._conversation import Conversation, OutOfStepError
from sureopt_command._files import hint_for, is_file, is_surely_a_path
from sureopt_command._options import CommandOptions
from sureopt_command._placeholders import values_of
from sureopt_command._processes import Program, RunError, Workspace
from sureopt_command._responses import Answer, Reader
from sureopt_command._text import tail

_LINES_SHOWN = 10


@attrs.frozen
class _Call:
    """The command of one replication, with its placeholders filled."""

    arguments: list[str]
    input: str
    contents: bytes
    output: str


@attrs.frozen(kw_only=True, slots=False, eq=False, getstate_setstate=False)
class Command(CommandOptions, so.SerialOracle):
    """Any program as a model, from the [command] table of a problem.toml."""

    _arguments: list[str] = attrs.field(init=False, repr=False)
    _bare_words: dict[int, str] = attrs.field(init=False, repr=False)
    _template: str = attrs.field(init=False, repr=False)
    _reader: Reader = attrs.field(
        init=False,
        repr=False,
        default=attrs.Factory(lambda self: Reader(self.has_gradient), takes_self=True),
    )
    _held: "_Held" = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        arguments, template = self.resolved_arguments(), self.read_template()
        self.check(template)
        # These are passed as they are, and the file of that name is linked into the scratch folder.
        bare_words = {
            at: word
            for at, word in enumerate(map(str, self.arguments))
            if at and word != arguments[at] and not is_surely_a_path(word, self.folder)
        }
        self.__setstate__(
            {"_arguments": arguments, "_bare_words": bare_words, "_template": template}
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_held"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _held=_Held())

    def simulate(self, x: dict[str, Any], seeds: Any) -> Mapping[str, Any]:
        try:
            return super().simulate(x, seeds)
        except so.ModelError as error:
            if isinstance(error.__cause__, OutOfStepError):  # No fault of this setting or seed.
                raise so.ProblemError(str(error.__cause__)) from None
            raise

    def replicate(self, x: dict[str, Any], seed: int) -> Any:
        plain = {
            name: value.tolist() if hasattr(value, "tolist") else value for name, value in x.items()
        }
        for retry in range(1, self.retries + 1):
            try:
                return self._try(plain, seed)
            except (OutOfStepError, so.OptionError):
                raise
            except so.SureoptError as error:
                so.warn(f"Retry {retry} of {self.retries} at {plain} with seed {seed}: {error}")
        return self._try(plain, seed)

    def identity(self) -> str:
        """Covers the program and the files beside the problem that its arguments name."""
        digest = hashlib.sha256(
            ascii((self._arguments, self.mode, self._template, self.output)).encode()
        )
        digest.update(self._digests(self._arguments))
        return digest.hexdigest()[:16]

    def state(self) -> str:
        """Covers files named within an argument or the template. Some may be mere logs."""
        texts = [*self._arguments, self._template]
        paths = [path for text in texts for path in re.findall(r"\{here\}[^\s\"',;)]+", text)]
        digests = self._digests(path for path in paths if path not in self._arguments)
        return hashlib.sha256(digests).hexdigest()[:16] if digests else ""

    def close(self) -> None:
        self._held.release(self.shutdown)

    def _digests(self, names: Iterable[str]) -> bytes:
        digests = b""
        for name in names:
            path = Path(name.replace("{here}", str(self.folder)))
            if path.is_absolute() and is_file(path):
                with path.open("rb") as file:
                    digests += hashlib.file_digest(file, "sha256").digest()
        return digests

    def _try(self, x: dict[str, Any], seed: int) -> Answer:
        program, conversation = self._held.take()
        call, keep = self._call(x, seed, program.scratch), False
        try:
            if conversation is None:
                self._prepare(call, program.scratch)
                process = program.start(call.arguments, converses=self.mode == "json-lines")
            with program.limited_to(self.timeout):
                if self.mode == "once":
                    return self._response_of(program, call, _platform.wait_for_exit(process))
                conversation = conversation or Conversation(process)
                response = self._reader.numbers_of(conversation.ask(x, seed))
            keep = not (program.timed_out or conversation.has_ended)
            return response
        except OutOfStepError as error:
            raise OutOfStepError(f"{error}\n  command: {so.shell_line(call.arguments)}") from None
        except (RunError, OSError, ValueError) as error:
            cause = f"it took longer than {self.timeout:g} s" if program.timed_out else error
            raise so.SureoptError(
                f"{cause}{hint_for(call.arguments, error)}"
                f"\n  command: {so.shell_line(call.arguments)}{_last_words(program)}"
            ) from None
        finally:
            self._held.keep(program, conversation) if keep and conversation else program.stop()

    def _call(self, x: dict[str, Any], seed: int, scratch: Path) -> _Call:
        values = values_of(x)
        placeholders = self.placeholders(values)
        if self.variables is None:  # They could not be checked before.
            self.names_used(placeholders, self._template)
        paths = {"here": str(self.folder), "python": sys.executable, "scratch": str(scratch)}
        values |= {"seed": [str(seed)]}
        native = values | {name: [path] for name, path in paths.items()}
        in_text = values | {name: [_platform.path_in_text(path)] for name, path in paths.items()}

        arguments = []
        for at, argument in enumerate(self._arguments):
            if at in self._bare_words:
                arguments.append(self._bare_words[at])
            else:
                is_path = argument.startswith(tuple(f"{{{name}}}" for name in paths))
                arguments += placeholders.words_of(argument, native if is_path else in_text)
        input, contents, output = (
            placeholders.filled(text or "", in_text)
            for text in (self.input_name, self._template, self.output)
        )
        return _Call(arguments, input, contents.encode(errors="surrogateescape"), output)

    def _prepare(self, call: _Call, scratch: Path) -> None:
        for name in filter(None, (call.input, call.output)):
            if not (scratch / name).resolve().is_relative_to(scratch.resolve()):
                raise RunError(
                    f"{name} is not in the scratch folder, so replications would share it"
                )
        for word in set(self._bare_words.values()):
            _platform.link(self.folder / word, scratch / word)
        if call.input:
            (scratch / call.input).parent.mkdir(parents=True, exist_ok=True)
            (scratch / call.input).write_bytes(call.contents)

    def _response_of(self, program: Program, call: _Call, status: int) -> Answer:
        if status:
            raise RunError(_platform.ending(status))
        if not call.output:
            return self._reader.response_in(program.output("stdout"))
        file = program.scratch / call.output
        if not file.is_file() or (call.output == call.input and file.read_bytes() == call.contents):
            raise RunError(f"it wrote no {call.output} in its working folder")
        return self._reader.response_in(tail(file))


class _Held:
    """This process's workspace, and its json-lines programs that are waiting for a question."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._workspace: Workspace | None = None
        self._idle: list[tuple[Program, Conversation]] = []

    def take(self) -> tuple[Program, Conversation | None]:
        with self._lock:
            self._workspace = self._workspace or Workspace()
            return self._idle.pop() if self._idle else (Program(self._workspace), None)

    def keep(self, program: Program, conversation: Conversation) -> None:
        self._idle.append((program, conversation))

    def release(self, seconds: float) -> None:
        """Lets the programs finish by themselves, all at once, and stops those that do not."""
        with self._lock, contextlib.ExitStack() as finally_:
            idle, self._idle = self._idle, []
            if self._workspace:
                finally_.callback(self._workspace.close)
                self._workspace = None
            for program, _ in idle:
                finally_.callback(program.stop)
            try:
                for _, conversation in idle:
                    conversation.hang_up()
            except OutOfStepError as error:
                raise so.ProblemError(str(error)) from None
            deadline = time.monotonic() + seconds
            for program, conversation in idle:
                status = conversation.wait_for_exit(deadline)
                if status is None and seconds:
                    so.warn(
                        f"The program was killed {seconds:g} s after its input ended. Let it exit "
                        "then, or set shutdown in [command] to the seconds that it needs."
                    )
                elif status:
                    ending = _platform.ending(status)
                    so.warn(f"After its last answer, {ending}.{_last_words(program)}")


def _last_words(program: Program) -> str:
    errors = program.output("stderr").strip().splitlines()[-_LINES_SHOWN:]
    shown = "".join(f"\n  | {line[:300]}" for line in errors)
    return f"\n  the end of its standard error:{shown}" if errors else ""
