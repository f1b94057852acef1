"""Expands an experiment's entries, with their grids and designs, into one variant for each cell."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs

import sureopt as so
from sureopt._experiments.designs import Design, as_span, is_span


@attrs.frozen(eq=False)
class Variant:
    """One cell of an entry's grid or design.

    Attributes:
        cell: The options that vary, which `options` has too.
        settings: The entry's keys that are no options.
    """

    where: str
    name: Any
    label: str | None
    cell: dict[str, Any]
    options: dict[str, Any]
    settings: dict[str, Any]

    def labelled(self, default: str) -> str:
        shown = self.cell if self.label else self.options
        listed = ", ".join(f"{key}={value}" for key, value in shown.items())
        return (self.label or default) + (f" ({listed})" if listed else "")


@attrs.define
class Farm:
    """Expands entries by a design, and notes which label stands for which cell."""

    design: Design | None
    _entries: dict[str, dict[str, Any]] = attrs.field(factory=dict, init=False)

    def variants(self, section: str, given: Any, own_keys: tuple[str, ...]) -> Iterator[Variant]:
        if isinstance(given, Mapping) and "name" not in given:  # Labels mapped to entries.
            given = [{**_as_table(entry), "label": label} for label, entry in given.items()]
        listed = list(given) if isinstance(given, list | tuple) else [given]
        if not listed:
            raise so.OptionError(f"{section} is empty: list at least one.")
        for position, entry in enumerate(listed, start=1):
            where = f"{section}, entry {position}"
            try:
                yield from self._expand(where, _as_table(entry), own_keys)
            except so.OptionError as error:
                raise so.OptionError(f"In {where}, {error}") from None

    def label(self, kind: str, variant: Variant, default: str) -> str:
        label = variant.labelled(default)
        entry = {"kind": kind, "name": variant.label or default, "cells": {}}
        self._entries.setdefault(variant.where, entry)["cells"][label] = variant.cell
        return label

    def record(self) -> list[dict[str, Any]]:
        """The entries whose options vary, each under a name of its own."""
        varied = {where: each for where, each in self._entries.items() if len(each["cells"]) > 1}
        names = [each["name"] for each in varied.values()]
        return [
            each | {"name": f"{each['name']} ({where})"} if names.count(each["name"]) > 1 else each
            for where, each in varied.items()
        ]

    def _expand(
        self, where: str, table: dict[str, Any], own_keys: tuple[str, ...]
    ) -> Iterator[Variant]:
        if "name" not in table:
            raise so.OptionError(f"the key name is missing; it has {', '.join(table)}.")
        name, label = table.pop("name"), table.pop("label", None)
        if label is not None and not (isinstance(label, str) and label.strip()):
            raise so.OptionError(f"label must be text, not {label!r}.")
        settings = {key: table.pop(key) for key in own_keys if key in table}
        # `options` is the way to set an option whose name is one of the entry's own keys.
        options = {key.removeprefix("options."): value for key, value in self._flattened(table)}

        factors: dict[str, Any] = {}
        for key, value in options.items():
            if isinstance(value, list) and key != "starts":
                factors[key] = value
            elif self.design and is_span(value):
                factors[key] = as_span(key, value)
        for cell in (self.design or Design()).cells(factors):
            chosen = {key: _read_none(value) for key, value in (options | cell).items()}
            yield Variant(where, name, label, {key: chosen[key] for key in cell}, chosen, settings)

    def _flattened(self, table: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
        """Only a design has ranges. With none, `low` and `high` may be options like any other."""
        for key, value in table.items():
            if isinstance(value, Mapping) and not (self.design and is_span(value)):
                yield from self._flattened(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}", value


def _read_none(value: Any) -> Any:
    """TOML has no null."""
    return None if isinstance(value, str) and value == "none" else value


def _as_table(entry: Any) -> dict[str, Any]:
    return dict(entry) if isinstance(entry, Mapping) else {"name": entry}
