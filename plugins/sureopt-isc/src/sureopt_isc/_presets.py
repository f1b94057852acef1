"""ISC as Xu, Nelson and Hong ran it: without our additions, and with their Table IV."""

from typing import Any, Literal

import attrs

import sureopt as so

Preset = Literal["paper", "multimodal", "singular", "flow-line", "substitution", "high-dimensional"]

_Settings = dict[str, dict[str, Any]]

_PAPER: _Settings = {
    "nga": {"screening": None},
    "compass": {"published": True, "confirm": False, "probes": 0, "exchanges": False},
    "cleanup": {"published": True},
}


def _column(
    replications: int,
    grouping: float,
    backtracking: float,
    local: float,
    prune_every: int,
    allocation: str,
) -> _Settings:
    """n₀, δ_G, δ_b, δ_L and cp, and section 5.2's allocation. δ_C is the run's tolerance."""
    return {
        "nga": {"replications": replications, "tolerance": grouping},
        "compass": {
            "replications": replications,
            "backtracking_tolerance": backtracking,
            "tolerance": local,
            "confidence": 0.95,
            "prune_every": prune_every,
            "allocation": allocation,
        },
    }


_TABLE_IV = {
    "multimodal": _column(5, 0.08, 0.08, 0.08, 5, "ocba"),
    "singular": _column(5, 1, 1, 1, 5, "ocba"),
    "flow-line": _column(5, 0.05, 0.05, 0.05, 5, "ocba"),
    "substitution": _column(20, 0.1, 20, 50, 5, "ocba"),
    "high-dimensional": _column(5, 10, 10, 10, 50, "fixed"),
}


def with_preset(preset: Preset | None, role: str, phase: so.Phase) -> so.Phase:
    """The phase with the preset's value for each option that is still at its default."""
    if preset is None:
        return phase
    settings = _PAPER[role] | _TABLE_IV.get(preset, {}).get(role, {})
    options: Any = phase
    fields = attrs.fields_dict(type(options))
    unset = {
        key: new for key, new in settings.items() if getattr(phase, key) == fields[key].default
    }
    changed: so.Phase = attrs.evolve(options, **unset)
    return changed
