"""Fills `{name}` in arguments and input files. Other braces, as in JSON, stay as they are."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import sureopt as so

_NAME = r"[^\W\d]\w*(?:\[\d+\])?"
_PLACEHOLDER = re.compile(rf"\{{\{{({_NAME})\}}\}}|\{{({_NAME})\}}")


def names_in(texts: Iterable[str], known: Iterable[str]) -> set[str]:
    used, allowed = (
        {name for text in texts for _, name in _PLACEHOLDER.findall(text) if name},
        [*known],
    )
    for name in sorted(used.difference(allowed)):
        raise so.OptionError(
            f"The command has no value for {{{name}}}. It has {', '.join(allowed[:30])}. "
            f"For the braces themselves, write {{{{{name}}}}}."
        )
    return used


def values_of(x: Mapping[str, Any]) -> dict[str, list[str]]:
    """Each placeholder's words: one, or for a whole vector one an element."""
    values = {}
    for name, value in x.items():
        words = [*map(_word, value)] if isinstance(value, list) else [_word(value)]
        values[name] = words
        if isinstance(value, list):
            values |= {f"{name}[{index}]": [word] for index, word in enumerate(words)}
    return values


def filled(text: str, values: Mapping[str, list[str]]) -> str:
    """In one pass, so that braces within a value are never taken for a placeholder."""
    return _PLACEHOLDER.sub(lambda m: " ".join(values[m[2]]) if m[2] else f"{{{m[1]}}}", text)


def filled_arguments(arguments: Iterable[str], values: Mapping[str, list[str]]) -> list[str]:
    """An argument that is just a vector becomes one argument an element."""
    words = []
    for argument in arguments:
        whole = _PLACEHOLDER.fullmatch(argument)
        words += values[whole[2]] if whole and whole[2] else [filled(argument, values)]
    return words


def _word(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
