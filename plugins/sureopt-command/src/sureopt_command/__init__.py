"""Makes any program a model."""

from sureopt_command._oracle import Command

__all__ = ["Command"]
