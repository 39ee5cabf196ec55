"""The experiment form. Its method fields derive from what each method declares."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.http import QueryDict

from nestweb.experiments.planning import Plan
from nestweb.problems import library
from nestweb.problems.models import Version
from optimizer import runs
from optimizer.errors import InputError
from optimizer.methods.registry import DEFAULT_PRESET, Configuration, configure, methods
from optimizer.methods.settings import Method, Setting
from optimizer.problems.feasibility import TOLERANCE_RANGES, Tolerances

Checked = TypeVar("Checked")

_TOLERANCES = [
    Setting(f"{kind}_tolerance", f"{kind.capitalize()} tolerance", help, most, least, most)
    for (kind, (least, most)), help in zip(
        TOLERANCE_RANGES.items(),
        ("How far a feasible point may break an inequality.", "The same, for an equality."),
        strict=True,
    )
]


@dataclass(frozen=True)
class Input:
    """One setting's field."""

    name: str
    setting: Setting
    text: str
    error: str


class ExperimentForm:
    """`data` is what was posted, or the choices in a link's query."""

    def __init__(self, data: QueryDict) -> None:
        self.data = data
        self.errors: dict[str, str] = {}
        self.name = data.get("name", "")
        self.submission = data.get("submission") or uuid.uuid4().hex
        self.problems = data.getlist("problems")
        fresh = "submission" not in data and "methods" not in data
        self.methods = ["aia-pso", "rga-pso"] if fresh else data.getlist("methods")

    def plan(self) -> Plan | None:
        """The plan, or None with `errors` filled in."""
        versions = self._attempt("problems", library.current_versions, self.problems)
        configurations = [self._attempt("methods", self._configure, m) for m in self.methods]
        count, seed, *tolerances = [
            self._attempt(s.name, s.check, self._text(s.name, s))
            for s in (runs.RUNS, runs.SEED, *_TOLERANCES)
        ]
        if self.errors:
            return None
        details = (count, seed, self.name, Tolerances(*tolerances))  # type: ignore[arg-type]
        return self._attempt("", Plan, versions, configurations, *details)

    def _attempt(self, field: str, check: Callable[..., Checked], *given: Any) -> Checked | None:
        try:
            return check(*given)
        except InputError as error:
            self.errors[field or str(error.field[0])] = error.message
            return None

    def _configure(self, method: str) -> Configuration:
        preset = self._preset(method)
        given = {}
        for setting in configure(method, preset).declared.settings:
            field = f"{method}.{preset}.{setting.name}"
            if text := self._text(field, setting).strip():
                given[setting.name] = self._attempt(field, setting.check, text)
        return configure(method, preset, {k: v for k, v in given.items() if v is not None})

    def _preset(self, method: str) -> str:
        return self.data.get(f"{method}.preset") or self.data.get("preset") or DEFAULT_PRESET

    def _text(self, field: str, setting: Setting) -> str:
        blank = setting.default is None or setting.varies
        default = f"{setting.default:g}" if isinstance(setting.default, float) else setting.default
        return str(self.data.get(field, "" if blank else default))

    def _input(self, setting: Setting, prefix: str = "") -> Input:
        field = prefix + setting.name
        return Input(field, setting, self._text(field, setting), self.errors.get(field, ""))

    def general(self) -> list[Input]:
        return [self._input(setting) for setting in (runs.RUNS, runs.SEED)]

    def tolerances(self) -> dict[str, Any]:
        return self._fold([self._input(setting) for setting in _TOLERANCES])

    def problem_groups(self) -> list[tuple[str, list[Version]]]:
        return library.grouped(Version.objects.current().defer("source"))

    def method_cards(self) -> list[dict[str, Any]]:
        return [
            {"method": method, "chosen": name in self.methods, "presets": self._presets(method)}
            for name, method in methods().items()
        ]

    def _presets(self, method: Method) -> list[dict[str, Any]]:
        """A method whose presets are all the same offers only the default."""
        alike = len(set(map(id, method.presets.values()))) == 1
        return [
            {
                "name": name,
                "summary": preset.summary,
                "chosen": alike or name == self._preset(method.name),
                **self._fold([self._input(s, f"{method.name}.{name}.") for s in preset.settings]),
            }
            for name, preset in method.presets.items()
            if name == DEFAULT_PRESET or not alike
        ]

    @staticmethod
    def _fold(inputs: list[Input]) -> dict[str, Any]:
        return {"inputs": inputs, "open": any(one.error for one in inputs)}
