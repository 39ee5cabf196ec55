"""A problem's formulas as plain Python functions, which is how the peers take them.

The source is written from the tape, so it holds numbers and our own names alone, and each common
part is computed once: a peer gets quicker functions than most people would write.
"""

import importlib.util
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optimizer.expressions.tape import Tape
from optimizer.problems.problem import Problem

_FORMS = {
    "add": "{} + {}",
    "sub": "{} - {}",
    "mul": "{} * {}",
    "div": "{} / {}",
    "neg": "-{}",
    "lt": "float({} < {})",
    "le": "float({} <= {})",
    "eq": "float({} == {})",
    "if": "{1} if {0} else {2}",
    "rint": "round({})",
    "round": "math.copysign(math.floor(abs({0}) + 0.5), {0})",
    "sign": "float({0} > 0) - float({0} < 0)",
    **{name: f"{name}({{}}, {{}})" for name in ("min", "max")},
    "abs": "abs({})",
}


@dataclass(frozen=True)
class PythonProblem:
    """Discrete variables are searched as continuous, and snapped by `design`."""

    problem: Problem
    objective: Callable[[np.ndarray], float]
    inequalities: Callable[[np.ndarray], list[float]] | None
    equalities: Callable[[np.ndarray], list[float]] | None

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(c.lower, c.upper) for c in self.problem.coordinates]

    def design(self, x: Sequence[float]) -> np.ndarray:
        snapped = np.array(x, dtype=float)
        for n, c in enumerate(self.problem.coordinates):
            if c.choices:
                snapped[n] = min(c.choices, key=lambda choice: abs(choice - snapped[n]))
            elif c.step:
                snapped[n] = c.lower + c.step * round((snapped[n] - c.lower) / c.step)
        return snapped


def _function(name: str, tape: Tape, outputs: Sequence[int], *, single: bool = False) -> str:
    needed = set(outputs)
    for slot in reversed(range(len(tape.steps))):
        needed.update(tape.steps[slot].operands if slot in needed else ())

    def value(slot: int) -> str:
        step = tape.steps[slot]
        return f"({step.number!r})" if step.operation == "constant" else f"v{slot}"

    lines = [f"{', '.join(map(value, range(tape.inputs)))}, = x.tolist()"]
    for slot in sorted(needed):
        operation, operands, _ = tape.steps[slot]
        form = _FORMS.get(operation, f"math.{operation}({', '.join(['{}'] * len(operands))})")
        lines += [f"v{slot} = {form.format(*map(value, operands))}"] * bool(operands)
    results = ", ".join(map(value, outputs))
    lines.append(f"return {results}" if single else f"return [{results}]")
    undefined = "1e30" if single else f"[1e30] * {len(outputs)}"
    body = "".join(f"        {line}\n" for line in lines)
    return (
        f"def {name}(x):\n    try:\n{body}"
        f"    except (ArithmeticError, ValueError):\n        return {undefined}\n"
    )


def as_python(problem: Problem) -> PythonProblem:
    tape, rows = problem.tape, np.array(problem.tape.outputs[1:], dtype=int)
    groups = {"inequalities": rows[~problem.equalities], "equalities": rows[problem.equalities]}
    parts = ["import math", _function("objective", tape, tape.outputs[:1], single=True)]
    parts += [_function(name, tape, slots.tolist()) for name, slots in groups.items() if len(slots)]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "formulas.py").write_text("\n".join(parts))
        spec = importlib.util.spec_from_file_location("formulas", path)
        assert spec and spec.loader
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return PythonProblem(problem, module.objective, *(getattr(module, n, None) for n in groups))
