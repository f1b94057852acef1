import sureopt as so

SUREOPT_API = 1


@so.hookimpl
def sureopt_metrics() -> so.Factories:
    # A run that draws nothing need not load these.
    from sureopt_metrics import (
        _areas,
        _distributions,
        _effects,
        _progress,
        _single_run,
        _solve_times,
    )

    metrics = (
        _areas.AreaScatter,
        _areas.PerformanceProfile,
        _areas.Ranking,
        _areas.RawArea,
        _distributions.ReachCurves,
        _distributions.TerminalValues,
        _distributions.ValueSurface,
        _effects.Effects,
        _progress.MeanProgress,
        _progress.ProgressRuns,
        _progress.QuantileProgress,
        _single_run.Phases,
        _single_run.VisitedPoints,
        _solve_times.CdfDifference,
        _solve_times.CdfSolvability,
        _solve_times.QuantileDifference,
        _solve_times.QuantileSolvability,
        _solve_times.SolveTimeCdf,
        _solve_times.SolveTimeQuantile,
    )
    return {metric.name: metric for metric in metrics}
