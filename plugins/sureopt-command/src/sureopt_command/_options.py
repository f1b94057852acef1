"""The `[command]` table of a `problem.toml`, checked before anything runs."""

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any, Literal

import attrs

import sureopt as so
from sureopt_command import _platform
from sureopt_command._files import fault_in_script, is_file
from sureopt_command._placeholders import Placeholders

_ALWAYS = ("seed", "here", "scratch", "python")


def _whole_path(path: str | Path) -> Path:
    return Path(path).resolve()


@attrs.frozen(kw_only=True, slots=False)
class CommandOptions:
    arguments: list[str] = so.option(attrs.NOTHING, "The program and its arguments. No shell runs.")
    mode: Literal["once", "json-lines"] = so.option(
        "once", "One process a replication, or one that stays and answers JSON lines."
    )
    template: str | None = so.option(None, "A file to fill in for each replication.")
    input: str | None = so.option(None, "What to call the filled file. By default, the same.")
    output: str | None = so.option(None, "The file with the response. By default, standard output.")
    timeout: float | None = so.option(None, "Seconds for a replication.", above=0, at_most=10**7)
    retries: int = so.option(0, "Further tries, with the same seed.", at_least=0, at_most=100)
    shutdown: float = so.option(
        20, "Seconds for a json-lines program to finish, after the run.", at_least=0, at_most=10**7
    )
    folder: Path = attrs.field(default=Path(), converter=_whole_path)
    variables: Mapping[str, Any] | None = None
    has_gradient: bool = False

    @property
    def input_name(self) -> str | None:
        return self.input or (self.template and PurePath(self.template).name)

    def read_template(self) -> str:
        """Undecodable bytes survive the round trip, so any encoding that extends ASCII works."""
        if self.template is None:
            return ""
        try:
            data = (self.folder / self.template).read_bytes()
        except OSError as error:
            raise so.OptionError(
                f"Cannot read the template {self.template}: {error.strerror}."
            ) from None
        if data.startswith((b"\xff\xfe", b"\xfe\xff")):
            raise so.OptionError(f"Save the template {self.template} as UTF-8, not UTF-16.")
        return data.decode(errors="surrogateescape")

    def resolved_arguments(self) -> list[str]:
        """The arguments, with `{here}/` before each that names a file beside the problem."""
        given = self.arguments
        if (
            not isinstance(given, list | tuple)
            or not given
            or not all(isinstance(a, str | int | float) for a in given)
        ):
            raise so.OptionError(
                'arguments must be a list such as ["./model", "{servers}", "{seed}"], as no shell '
                f"splits it; got {given!r}."
            )
        words = [self._program(str(given[0])), *map(str, given[1:])]
        return [
            "{here}/" + word if self._is_local(word) and not PurePath(word).is_absolute() else word
            for word in words
        ]

    def _is_local(self, word: str) -> bool:
        return word not in (self.input_name, self.output) and is_file(self.folder / word)

    def _program(self, word: str) -> str:
        if "{" in word:
            return word
        named = self.folder / word
        file = next(filter(is_file, _platform.program_files(named)), None)
        if file is None or word in (self.input_name, self.output):
            if shutil.which(word):
                return word
            fault = f"is neither in {self.folder} nor on the PATH"
            if " " in word.strip():
                fault += ". No shell splits it, so make each word an item of the list"
        elif not shutil.which(file):
            fault = "is not executable. Make it so, or name its interpreter first in arguments"
        elif not (fault := "" if _platform.WINDOWS else fault_in_script(file) or ""):
            return word + file.name.removeprefix(named.name)
        raise so.OptionError(f"The program {word!r} {fault}.")

    def check(self, template: str) -> None:
        for name in filter(None, (self.input_name, self.output)):
            if _platform.leaves_its_folder(name):
                raise so.OptionError(
                    f"{name} must lie within the scratch folder, or replications would share it."
                )
        if self.input and not self.template:
            raise so.OptionError("input needs a template to fill in.")
        if self.mode == "json-lines":
            if self.template or self.output:
                raise so.OptionError("A json-lines program has no template or output file.")
            self.names_used(self.placeholders(()), template)
        elif self.variables is not None:
            self._check_placeholders(template, self.variables)

    def placeholders(self, variables: Iterable[str]) -> Placeholders:
        """A json-lines program gets its variables and seed with each question."""
        return Placeholders([*variables, *_ALWAYS] if self.mode == "once" else _ALWAYS[1:])

    def names_used(self, placeholders: Placeholders, template: str) -> set[str]:
        texts = [*map(str, self.arguments), template, self.input_name or "", self.output or ""]
        return {name for text in texts for name in placeholders.used_in(text)}

    def _check_placeholders(self, template: str, variables: Mapping[str, Any]) -> None:
        for name in set(_ALWAYS).intersection(variables):
            raise so.OptionError(f"A variable cannot be called {name}, which the command uses.")
        elements = {
            name: [f"{name}[{index}]" for index in range(getattr(variable, "size", None) or 0)]
            for name, variable in variables.items()
        }
        names = [*variables, *(each for all in elements.values() for each in all)]
        used = self.names_used(self.placeholders(names), template)
        for name in ("seed", *variables):
            if name not in used and not (elements.get(name) and used.issuperset(elements[name])):
                so.warn(f"The command is never given {{{name}}}.")
