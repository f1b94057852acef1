"""Which figures a report has, and with which options."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sureopt as so

_OWN_OPTIONS = ("plotter", "formats", "all")
_NEED_A_RIVAL = ("cdf-difference", "quantile-difference", "performance-profile")


class ReportPlan:
    """Built before anything is simulated, so that a mistaken option costs nothing."""

    def __init__(self, options: Mapping[str, Any], solvers: Sequence[str]) -> None:
        registry = so.Registry()
        self.options = dict(options)
        self.plotter = so.load_plotter(str(options.get("plotter", "matplotlib")), registry=registry)
        self.formats = self._formats(options.get("formats"))
        if not isinstance(everything := options.get("all", False), bool):
            raise so.OptionError(f"The report's all must be true or false, not {everything!r}.")
        benchmark = options.get("benchmark")
        if benchmark not in (None, *solvers) and sum(str(benchmark) in s for s in solvers) != 1:
            raise so.OptionError(
                f"The benchmark {benchmark!r} does not name one solver. "
                f"Choose from: {'; '.join(solvers)}."
            )

        metrics, known = [], dict.fromkeys(_OWN_OPTIONS)
        self._by_name: dict[str, so.Metric] = {}
        for component in registry.components("metric"):
            names = [option.name for option in component.options()]
            own = {name: options[name] for name in names if name in options}
            metric = so.load_metric(component.qualified_name, registry=registry, **own)
            if metric.subject is so.Comparison:
                known |= dict.fromkeys(names)
                if len(solvers) == 1 and component.name in _NEED_A_RIVAL:
                    continue
                if everything or metric.report_order is not None:
                    metrics.append(metric)
                    self._by_name[component.name] = metric
                if everything and "normalize" in names and "normalize" not in options:
                    other = {"normalize": not getattr(metric, "normalize", False)}
                    metrics.append(component.build(own | other))
        if not metrics:
            raise so.OptionError("A report needs metrics. Install sureopt-metrics.")
        for name in options:
            if name not in known:
                raise so.OptionError(
                    f"The report has no option {name!r}. Known: {', '.join(known)}."
                )
        self._metrics = sorted(metrics, key=lambda m: (m.report_order is None, m.report_order))

    def figures(self, comparison: so.Comparison) -> Iterator[so.Figure]:
        for metric in self._metrics:
            yield from metric.figures(comparison)

    def tables(self, comparison: so.Comparison) -> dict[str, list[dict[str, Any]]]:
        """By the name of each metric that has one."""
        # An older metric may have an option of this name.
        makers = {name: each.table for name, each in self._by_name.items() if callable(each.table)}
        return {name: rows for name, table in makers.items() if (rows := table(comparison))}

    def _formats(self, given: Any) -> list[str]:
        """By default the plotter's favourite, unless each such file would repeat a library."""
        if given is None:
            return [] if self.plotter.preamble() else [self.plotter.formats[0]]
        formats = [str(each).lower() for each in (given if isinstance(given, list) else [given])]
        for format in formats:
            if format not in self.plotter.formats:
                choices = ", ".join(self.plotter.formats)
                raise so.OptionError(f"This plotter's formats are {choices}, not {format!r}.")
        return formats
