"""The `[command]` table of a `problem.toml`, checked before anything runs."""

import os
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any, Literal

import attrs

import sureopt as so
from sureopt_command._placeholders import names_in

_ALWAYS = ("seed", "here", "scratch", "python")


def _whole_path(path: str | Path) -> Path:
    return Path(path).resolve()


def is_file(path: Path) -> bool:
    """Unlike `Path.is_file`, it has an answer for an argument that is too long to be a name."""
    return os.path.isfile(path)  # noqa: PTH113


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
    folder: Path = attrs.field(default=Path(), converter=_whole_path)
    variables: Mapping[str, Any] | None = None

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
        """A program runs in a scratch folder, so files beside the problem get their whole path."""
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
        words = [str(argument) for argument in given]
        local = [
            word not in (self.input_name, self.output) and is_file(self.folder / word)
            for word in words
        ]
        if "{" not in words[0] and not shutil.which(
            self.folder / words[0] if local[0] else words[0]
        ):
            fault = (
                "is not executable" if local[0] else f"is neither in {self.folder} nor on the PATH"
            )
            raise so.OptionError(f"The program {words[0]!r} {fault}.")
        return [
            "{here}/" + word if here and not PurePath(word).is_absolute() else word
            for word, here in zip(words, local, strict=True)
        ]

    def constants(self) -> dict[str, list[str]]:
        return {"here": [str(self.folder)], "python": [sys.executable]}

    def check(self, template: str) -> None:
        for name in filter(None, (self.input_name, self.output)):
            if PurePath(name).is_absolute() or ".." in PurePath(name).parts:
                raise so.OptionError(
                    f"{name} must lie within the scratch folder, or replications would share it."
                )
        if self.input and not self.template:
            raise so.OptionError("input needs a template to fill in.")
        if self.mode == "json-lines":
            if self.template or self.output:
                raise so.OptionError("A json-lines program has no template or output file.")
            names_in(map(str, self.arguments), _ALWAYS[1:])
        elif self.variables is not None:
            self._check_placeholders([*map(str, self.arguments), template], self.variables)

    def _check_placeholders(self, texts: list[str], variables: Mapping[str, Any]) -> None:
        for name in set(_ALWAYS).intersection(variables):
            raise so.OptionError(f"A variable cannot be called {name}, which the command uses.")
        elements = {
            name: [f"{name}[{index}]" for index in range(getattr(variable, "size", None) or 0)]
            for name, variable in variables.items()
        }
        used = names_in(
            texts, [*variables, *_ALWAYS, *(each for all in elements.values() for each in all)]
        )
        for name in ("seed", *variables):
            if name not in used and not (elements.get(name) and used.issuperset(elements[name])):
                so.warn(f"The command is never given {{{name}}}.")
