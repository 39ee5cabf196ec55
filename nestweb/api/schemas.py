"""The bodies of the API's requests."""

from typing import Any

from ninja import Schema
from pydantic import ConfigDict

from optimizer.problems.feasibility import Tolerances
from optimizer.runs import RUNS, SEED


class _Strict(Schema):
    """A misspelt key is refused, instead of silently leaving its default."""

    model_config = ConfigDict(extra="forbid")


class MethodChoice(_Strict):
    method: str
    preset: str | None = None
    settings: dict[str, Any] | None = None


class NewExperiment(_Strict):
    """`runs` and `seed` are checked by their own declarations, which state the allowed range."""

    name: str = ""
    problems: list[str]
    methods: list[MethodChoice]
    runs: Any = RUNS.default
    seed: Any = SEED.default
    inequality_tolerance: float = Tolerances.inequality
    equality_tolerance: float = Tolerances.equality
