"""The table that sets our runs beside the published rows, and the sentence above it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from optimizer.analysis import digits
from optimizer.analysis.series import Measured, Series
from optimizer.analysis.summary import feasible_values, passes_optimum, reaches, summarise
from optimizer.literature import PublishedResult
from optimizer.problems.problem import Problem

COLUMNS = (
    "Best",
    "Mean",
    "Median",
    "Worst",
    "Std. dev.",
    "Feasible runs",
    "Largest violation",
    "Evaluations",
    "CPU s",
)
STATISTICS = ("best", "mean", "median", "worst")


@dataclass(frozen=True)
class Cell:
    """`passes` marks a value that is better than the known optimum."""

    text: str
    passes: bool = False
    remark: str = ""


@dataclass(frozen=True)
class Row:
    """`notes` are numbers into the table's notes, from 1."""

    label: str
    cells: tuple[Cell, ...]
    colour: str = ""
    origin: str = ""
    notes: tuple[int, ...] = ()
    misleading: bool = False


@dataclass
class Table:
    ours: list[Row] = field(default_factory=list)
    published: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    passing_note: str = ""
    citations: list[str] = field(default_factory=list)

    @property
    def columns(self) -> list[str]:
        return [COLUMNS[at] for at in self._filled()]

    @property
    def groups(self) -> list[tuple[str, list[Row]]]:
        """The rows under their headings, with a cell for each of `columns`."""
        groups, filled = (("Run here", self.ours), ("Published", self.published)), self._filled()
        return [
            (heading, [replace(row, cells=tuple(row.cells[at] for at in filled)) for row in rows])
            for heading, rows in groups
            if rows
        ]

    def _filled(self) -> list[int]:
        """Published rows alone leave out the columns that none of them prints."""
        return [
            at
            for at in range(len(COLUMNS))
            if self.ours or any(row.cells[at].text != digits.MISSING for row in self.published)
        ]

    def note(self, text: str) -> int:
        if text not in self.notes:
            self.notes.append(text)
        return self.notes.index(text) + 1


def compare(
    problem: Problem, series: Sequence[Series], published: Sequence[PublishedResult]
) -> Table:
    table = Table(ours=[_our_row(problem, one) for one in series])
    table.published = [_published_row(problem, row, published, table) for row in published]
    table.citations = list(dict.fromkeys(row.paper.citation for row in published if row.paper))
    if any(cell.passes for row in table.ours + table.published for cell in row.cells):
        table.passing_note = passing_note(problem, [run for one in series for run in one.runs])
    return table


def passing_note(problem: Problem, runs: Sequence[Measured]) -> str:
    passing = [
        run.violation or 0 for run in runs if run.feasible and passes_optimum(run.f, problem)
    ]
    if passing and min(passing) == 0:
        return (
            "Better than the recorded optimum. At least one of our runs is so with every "
            "constraint met exactly, so the record is rounded or is not the optimum."
        )
    used = f" Our runs that do so violate by up to {digits.brief(max(passing))}." if passing else ""
    return (
        "Better than the known optimum, which takes a violated constraint: it is use of a "
        f"tolerance, not a better design.{used}"
    )


def _our_row(problem: Problem, series: Series) -> Row:
    summary = summarise(series.runs, problem.sign)
    values = [getattr(summary, name) for name in STATISTICS]
    cells = [Cell(digits.significant(value), passes_optimum(value, problem)) for value in values]
    rest = (
        digits.brief(summary.sd),
        f"{summary.feasible_runs:,} of {summary.runs:,}" if summary.runs else digits.MISSING,
        digits.brief(summary.largest_violation),
        digits.count(summary.mean_evaluations),
        digits.brief(summary.mean_seconds),
    )
    return Row(series.label, (*cells, *map(Cell, rest)), colour=series.colour)


def published_label(row: PublishedResult, among: Sequence[PublishedResult]) -> str:
    """The method, with what tells this row from the others of that method."""
    twins = [other for other in among if other.method == row.method]
    if len({other.dimension for other in twins}) > 1:
        return f"{row.method}, n = {row.dimension}"
    return f"{row.method} ({row.settings})" if len(twins) > 1 and row.settings else row.method


def printed_passes(printed: str, problem: Problem) -> bool:
    """Whether a printed value passes the optimum by more than its last digit could hide."""
    if not printed:
        return False
    last_digit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return passes_optimum(float(printed), problem, slack=last_digit)


def _published_row(
    problem: Problem, row: PublishedResult, among: Sequence[PublishedResult], table: Table
) -> Row:
    printed = [getattr(row, name) for name in STATISTICS]
    cells = [Cell(text or digits.MISSING, printed_passes(text, problem)) for text in printed]
    spread = Cell(row.sd or digits.MISSING)
    if row.standard_error and not row.sd:
        spread = Cell(row.standard_error, remark="s.e.")
    rest = (
        digits.counted(int(row.runs), "run") if row.runs else digits.MISSING,
        digits.MISSING,
        digits.count(float(row.evaluations) if row.evaluations else None),
        row.cpu_seconds or digits.MISSING,
    )
    label = published_label(row, among)
    notes = [
        row.readable_note,
        f"Settings: {row.settings}." if row.settings not in label else "",
        f"Printed success rate: {row.success_rate}%." if row.success_rate else "",
    ]
    return Row(
        label,
        (*cells, spread, *map(Cell, rest)),
        origin=row.origin,
        notes=tuple(table.note(note) for note in notes if note),
        misleading=row.misleading or any(cell.passes for cell in cells),
    )


def verdict(problem: Problem, series: Sequence[Series]) -> str:
    """What the table shows, in a sentence or two."""
    started = [one for one in series if one.runs]
    runs = [run for one in started for run in one.runs]
    values = feasible_values(runs)
    if not runs:
        return "No run has finished yet."
    if all(run.f is None for run in runs):
        return (
            "There is no result: at every point tried, the objective or a constraint was undefined."
        )
    if not values:
        least = min(run.violation for run in runs if run.violation is not None)
        return f"No run found a feasible point. The least violation was {digits.brief(least)}."
    best = problem.sign * min(problem.sign * value for value in values)
    target = problem.optimum.f if problem.optimum else best
    shares = []
    for one in started:
        reached = sum(reaches(f, target, problem.sign) for f in feasible_values(one.runs))
        shares.append(f"{one.label} in {reached:,} of {digits.counted(len(one.runs), 'run')}")
    listed = " and ".join(filter(None, [", ".join(shares[:-1]), shares[-1]]))
    what = "The known optimum" if problem.optimum else "The best value found"
    return (
        f"{what}, {digits.significant(target)}, was reached to one part in a million by {listed}."
    )
