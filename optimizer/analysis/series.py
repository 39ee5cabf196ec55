"""What the tables and plots are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from optimizer.problems.feasibility import Outcome

Curve = Sequence[Sequence[Any]]  # Points of (evaluations, seconds, f, violation, feasible).


class Measured(Outcome, Protocol):
    @property
    def evaluations(self) -> int: ...
    @property
    def seconds(self) -> float: ...


class Recorded(Measured, Protocol):
    @property
    def x(self) -> Sequence[float] | None: ...
    @property
    def curve(self) -> Curve: ...
    @property
    def details(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True)
class Series:
    """One method's finished runs on one problem. `style` parts series of the same colour."""

    label: str
    colour: str
    runs: Sequence[Recorded]
    style: int = 0
