"""Finds plugins, and the components that they register."""

import functools
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import pluggy

from sureopt import _hooks
from sureopt._errors import OptionError, PluginError, nearest_match, warn
from sureopt._events import Event
from sureopt._options import Option, build, list_options

_OPTIONAL = {
    "command": "sureopt-command",
    "dask": "sureopt-dask, which the extra [dask] installs",
    "local": "sureopt-parallel",
    "matplotlib": "sureopt-matplotlib",
    "plotly": "sureopt-plotly, which the extra [plotly] installs",
}


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


@attrs.frozen
class Component:
    """A named factory, with the plugin that registered it."""

    kind: str
    name: str
    plugin: str
    version: str
    _target: Callable[..., Any] | str

    @property
    def qualified_name(self) -> str:
        return f"{self.name}@{self.plugin}"

    @property
    def summary(self) -> str:
        """The first line of the factory's docstring, or nothing if that would take an import."""
        if isinstance(self._target, str):
            return ""
        return (inspect.getdoc(self._target) or "").partition("\n")[0]

    def factory(self) -> Callable[..., Any]:
        if not isinstance(self._target, str):
            return self._target
        try:
            found: Callable[..., Any] = pkgutil.resolve_name(self._target)
            inspect.signature(found)
        except Exception as error:
            raise PluginError(
                f"The plugin {self.plugin} cannot load its {self.kind} {self.name!r} "
                f"from {self._target}: {_described(error)}"
            ) from error
        return found

    def options(self) -> list[Option]:
        return list_options(self.factory())

    def build(self, options: Mapping[str, Any]) -> Any:
        return build(self.name, self.factory(), options)


class Registry:
    """The plugins in use. With `installed=False` it starts empty, as a test may want.

    Attributes:
        broken: For each plugin that failed, the reason. The others still work.
    """

    def __init__(self, *, installed: bool = True) -> None:
        self.broken: dict[str, str] = {}
        self._manager = pluggy.PluginManager("sureopt")
        self._manager.add_hookspecs(_hooks)
        self._origins: dict[str, tuple[str, str]] = {}
        self._deaf: set[str] = set()
        if installed:
            self._discover()

    def register(self, plugin: object, name: str, version: str = "") -> None:
        """Adds a module or object that has hook implementations."""
        key = f"{name} {len(self._origins)}"  # One distribution may have several entry points.
        self._origins[key] = (name, version)
        try:
            self._manager.register(plugin, key)
        except (pluggy.PluginValidationError, ValueError) as error:
            self._manager.unregister(name=key)
            raise PluginError(f"The plugin {name} cannot be registered: {error}") from error

    def add_hookspecs(self, namespace: Any) -> None:
        """Specifies more hooks. `sureopt_things` then registers components of kind `thing`."""
        self._manager.add_hookspecs(namespace)

    def components(self, kind: str) -> list[Component]:
        """All components of a kind, such as `"solver"`, by name."""
        hook = getattr(self._manager.hook, f"sureopt_{kind}s", None)
        if hook is None:
            raise OptionError(f"There is no kind of component called {kind!r}.")
        found = []
        for implementation in hook.get_hookimpls():
            plugin, version = self._origins[implementation.plugin_name]
            try:
                factories = _checked(implementation.function())
            except Exception as error:
                self.broken[plugin] = f"its hook {hook.name} failed with {_described(error)}"
                continue
            found += [Component(kind, name, plugin, version, f) for name, f in factories.items()]
        return sorted(found, key=lambda component: (component.name, component.plugin))

    def find(self, name: str, *kinds: str) -> Component:
        """The component of this name, or of `name@plugin`, in the first kind that has one."""
        known: list[str] = []
        for kind in kinds:
            components = self.components(kind)
            matches = [each for each in components if name in (each.name, each.qualified_name)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                plugins = " and ".join(match.plugin for match in matches)
                choices = " or ".join(repr(match.qualified_name) for match in matches)
                raise PluginError(
                    f"The plugins {plugins} each register a {kind} called {name!r}. "
                    f"Choose one by writing {choices}."
                )
            known += [each.qualified_name if "@" in name else each.name for each in components]
        broken = "".join(f"\nThe plugin {p} is broken: {why}" for p, why in self.broken.items())
        hint = nearest_match(name, dict.fromkeys(known))
        if package := _OPTIONAL.get(name):
            hint = f"It comes with {package}."
        raise OptionError(f"No {' or '.join(kinds)} called {name!r} is installed. {hint}{broken}")

    def listener(self) -> Callable[[Event], None] | None:
        """A function that passes events on to the plugins, or None if none listens."""
        return self._notify if self._manager.hook.sureopt_event.get_hookimpls() else None

    def _notify(self, event: Event) -> None:
        for implementation in self._manager.hook.sureopt_event.get_hookimpls():
            if implementation.plugin_name in self._deaf:
                continue
            try:
                implementation.function(*[event][: len(implementation.argnames)])
            except Exception as error:  # A faulty display must not cost the user a run.
                self._deaf.add(implementation.plugin_name)
                plugin, _ = self._origins[implementation.plugin_name]
                self.broken[plugin] = f"its hook sureopt_event failed with {_described(error)}"
                warn(f"The plugin {plugin} is broken: {self.broken[plugin]}")

    def _discover(self) -> None:
        import importlib_metadata

        for entry in importlib_metadata.entry_points(group="sureopt"):
            name, version = (
                (entry.dist.name, entry.dist.version) if entry.dist else (entry.name, "")
            )
            try:
                self.register(entry.load(), name, version)
            except (Exception, SystemExit) as error:
                self.broken[name] = f"loading {entry.value} failed with {_described(error)}"


def _checked(factories: Any) -> _hooks.Factories:
    if factories is None:
        return {}
    if not isinstance(factories, Mapping) or not all(
        isinstance(name, str) and (callable(factory) or isinstance(factory, str))
        for name, factory in factories.items()
    ):
        raise TypeError("it must return a mapping from names to factories")
    return factories


@functools.cache
def default_registry() -> Registry:
    """The installed plugins, found once."""
    return Registry()
