"""Tells whether a model or solver is the one that made stored results."""

import ast
import functools
import hashlib
import inspect
import itertools
import re
import textwrap
import types
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any

import numpy as np

import sureopt as so

_MOST_PARTS = 10_000
_SCHEME = "tree-"
_SIMPLE_FIELD = re.compile(r"\w+=[^,()\[\]{}]+(?=, |\))")
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp)


class Code(str):
    """The identity of a model or solver, which also knows what the first release called it.

    That release digested `ast.unparse`, whose text, like the order of the parts, can depend on
    the version of Python. Where it can, a difference shows nothing.
    """

    earlier: str | None = None
    is_in_doubt = False

    @classmethod
    def of(cls, identity: Callable[[], str | None]) -> "Code | None":
        if (text := identity()) is None:
            return None
        code = cls(text)
        token = _asking_earlier.set(code)
        try:
            code.earlier = identity()
        finally:
            _asking_earlier.reset(token)
        return code

    def matches(self, stored: str) -> bool:
        return stored in (self, self.earlier) or (self.is_in_doubt and _SCHEME not in stored)


class Default(str):
    """The text of an option that was left at its default, as it was before it existed."""


_asking_earlier: ContextVar[Code | None] = ContextVar("asking_earlier", default=None)


def text_of(value: Any) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def definition_of(problem: so.Problem) -> dict[str, Any]:
    """What stored replications depend on, as plain data."""
    space, variables = problem.space, problem.space.variables
    return {
        "variables": text_of(dict(variables)),
        "labels": list(space.labels),
        "vectors": [name for name in variables if getattr(variables[name], "size", None)],
        "constraints": [
            *space.constraints.texts,
            *space.nonlinear_constraints,
            *map(str, space.stochastic_constraints),
        ],
        "sense": problem.sense,
        "objective": problem.objective,
        "code": Code.of(problem.oracle.identity),
    }


def differences(stored: Mapping[str, Any], current: Mapping[str, Any]) -> list[str]:
    changes = []
    for key in dict.fromkeys([*stored, *current]):
        old, new = stored.get(key), current.get(key)
        if key == "code":
            changes += ["its code has been edited"] * bool(old and new and not new.matches(old))
        elif key.startswith("option ") and (
            old == _as_in(old, new) if key in stored else isinstance(new, Default)
        ):
            continue  # A later release has added options.
        elif old != new and key not in ("labels", "vectors"):  # Those follow from the variables.
            changes.append(f"{key} was {old} and is now {new}")
    return changes


def _as_in(old: Any, new: Any) -> str:
    """An object's repr, without the simple fields that the same class lacks in an older one."""
    text, known = str(new), {(owner, name) for owner, name, _ in _fields_in(str(old))}
    for owner, name, place in reversed([*_fields_in(text)]):
        if (owner, name) not in known and (field := _SIMPLE_FIELD.match(text, place)):
            before, after = text[:place], text[field.end() :]
            is_first = before.endswith("(")
            text = before + after.removeprefix(", ") if is_first else before[:-2] + after
    return text


def _fields_in(text: str) -> Iterator[tuple[str, str, int]]:
    """Each field of a repr, with its class and its place."""
    owners = [""]
    for each in re.finditer(r"(\w*)\(|(\w+)=|\)", text):
        if each[2]:
            yield owners[-1], each[2], each.start()
        elif each[0] != ")":
            owners.append(each[1])
        elif owners[1:]:
            owners.pop()


def code_digest(objects: list[Any]) -> str | None:
    """Of the source of these and of the user's own functions and classes that they use.

    It is blind to comments and layout, and None where the source is not at hand, as for a lambda.
    """
    parts = [
        part
        for each in objects
        for part in _reached(each)
        if isinstance(part, type | types.FunctionType)
    ]
    if any(part.__name__ == "<lambda>" for part in objects if hasattr(part, "__name__")):
        return None
    try:
        named = (part for part in parts if part.__name__ != "<lambda>")
        trees = [ast.parse(textwrap.dedent(inspect.getsource(part))) for part in named]
    except (OSError, TypeError, SyntaxError):
        return None
    if not trees:
        return None
    if (asking := _asking_earlier.get()) is None:
        return _SCHEME + _digest(sorted({ascii(_structure(tree)) for tree in trees}))
    varying = (ast.JoinedStr, *_COMPREHENSIONS) if len(trees) > 2 else ast.JoinedStr
    asking.is_in_doubt |= any(isinstance(node, varying) for t in trees for node in ast.walk(t))
    return _digest(list(map(ast.unparse, trees)))


def _structure(node: Any) -> Any:
    """A syntax tree as plain data, without the empty fields that later Pythons add."""
    if isinstance(node, list):
        return list(map(_structure, node))
    if isinstance(node, ast.Constant):
        return [node.value]
    if isinstance(node, ast.JoinedStr):  # Versions differ in how they cut up its text.
        return ["f", *_text_and_fields(node.values)]
    if not isinstance(node, ast.AST):
        return node
    fields = sorted(ast.iter_fields(node), key=lambda field: field[0])
    return [type(node).__name__, {k: _structure(v) for k, v in fields if v not in (None, [])}]


def _text_and_fields(parts: list[ast.expr]) -> Iterator[Any]:
    for is_text, run in itertools.groupby(parts, lambda part: isinstance(part, ast.Constant)):
        if not is_text:
            yield from map(_structure, run)
        elif text := "".join(getattr(part, "value", "") for part in run):
            yield text


def state_digest(model: Any) -> str:
    """Of its bytecode and the values that it refers to. A difference is only a suspicion."""
    texts = []
    for part in _reached(model):
        if isinstance(part, types.CodeType):
            texts.append(part.co_code.hex() + " ".join(part.co_names))
        elif isinstance(part, np.ndarray):
            texts.append(hashlib.sha256(part.tobytes()).hexdigest())
        elif not isinstance(part, list | tuple | dict | set | frozenset):
            texts.append(text_of(part))
    return _digest(texts)


def _digest(texts: list[str]) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()[:16]


def _reached(root: Any) -> Iterator[Any]:
    """The root and all that it refers to, within its own module and that one's siblings."""
    seen: dict[int, Any] = {}
    home, stack = None, [root]
    while stack and len(seen) < _MOST_PARTS:
        part = stack.pop()
        if id(part) in seen or isinstance(part, types.ModuleType):
            continue
        seen[id(part)] = part
        if isinstance(part, type | types.FunctionType):
            home = home or _folder_of(part)
            if _folder_of(part) != home:
                continue
        yield part
        stack += reversed(_references(part))


def _folder_of(part: Any) -> str:
    try:
        return re.sub(r"[^/\\]*$", "", inspect.getfile(part)) or "."
    except (OSError, TypeError):
        return "." if part.__module__ == "__main__" else "built in"


def _references(part: Any) -> list[Any]:
    if isinstance(part, types.FunctionType):
        codes = [part.__code__]
        for code in codes:
            codes += [each for each in code.co_consts if isinstance(each, types.CodeType)]
        used = [
            part.__globals__[name]
            for code in codes
            for name in code.co_names
            if name in part.__globals__
        ]
        cells = [cell.cell_contents for cell in part.__closure__ or () if _is_filled(cell)]
        return [part.__code__, *used, *cells, part.__defaults__, part.__kwdefaults__]
    if isinstance(part, types.CodeType):
        return list(part.co_consts)
    if isinstance(part, functools.partial):
        return [part.func, part.args, part.keywords]
    if isinstance(part, types.MethodType):
        return [part.__func__, part.__self__]
    if isinstance(part, dict):
        return [*part, *part.values()][:_MOST_PARTS]
    if isinstance(part, list | tuple):
        return list(part[:_MOST_PARTS])
    if isinstance(part, type):
        return [
            each
            for each in vars(part).values()
            if isinstance(each, types.FunctionType)
            and "<" not in each.__code__.co_filename
            and each.__name__ != "__annotate__"
        ]
    return [type(part), vars(part)] if hasattr(part, "__dict__") and callable(part) else []


def _is_filled(cell: types.CellType) -> bool:
    try:
        cell.cell_contents  # noqa: B018
    except ValueError:
        return False
    return True
