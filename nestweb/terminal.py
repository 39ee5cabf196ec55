"""Results as a terminal shows them."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from optimizer.analysis import comparison, design, digits, evidence
from optimizer.analysis.series import Series
from optimizer.errors import printable
from optimizer.literature import PublishedResult
from optimizer.methods.registry import Configuration
from optimizer.problems.feasibility import Tolerances, rank
from optimizer.problems.problem import Problem
from optimizer.runs import Result


def with_progress(results: Iterable[Result], total: int, label: str) -> Iterator[Result]:
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        yield from bar.track(results, total=total, description=label)


def show(
    problem: Problem,
    configuration: Configuration,
    seed: int,
    results: Sequence[Result],
    published: Sequence[PublishedResult],
) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width, console.soft_wrap = 120, True
    series = [Series(configuration.label, configuration.colour, results)]
    sense = "maximise" if problem.maximize else "minimise"
    console.print(printable(f"{problem.name}: {sense}, seed {seed}"), style="bold")
    console.print(comparison.verdict(problem, series))
    _show_statistics(console, comparison.compare(problem, series, published))
    number, best = min(enumerate(results, 1), key=lambda pair: rank(pair[1], problem.sign))
    if best.x is not None and best.constraints is not None:
        kind = "Best design" if best.feasible else "Least violated point, NOT feasible"
        value = printable(f"{digits.significant(best.f)} {problem.unit}".strip())
        console.print(f"\n{kind} (run {number}): objective {value}", style="bold")
        for sentence in evidence.account(problem, best, results):
            console.print(sentence)
        _show_design(console, problem, best.x, best.constraints)
        if best.feasible:
            lines = design.binding_lines(problem, best.x, best.constraints)
            _table(console, "Binding limit|>Gain for each unit eased", lines)


def _table(console: Console, headings: str, rows: Iterable[Sequence[str]]) -> None:
    """A heading that starts with > stands over numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings.split("|"):
        numeric = heading.startswith(">")
        table.add_column(
            heading.lstrip(">"),
            justify="right" if numeric else "left",
            no_wrap=numeric,
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    if table.rows:
        with console.capture() as captured:
            console.print(table)
        print("", *(line.rstrip() for line in captured.get().splitlines()), sep="\n")


def _show_statistics(console: Console, table: comparison.Table) -> None:
    def cells(row: comparison.Row) -> list[str]:
        return [f"{cell.text}{'†' * cell.passes} {cell.remark}".strip() for cell in row.cells]

    ours = table.ours[0]
    _table(console, f"Statistic|>{ours.label}", zip(comparison.COLUMNS, cells(ours), strict=True))
    rows = [
        [f"{row.label}{' ⚠' * row.misleading} {list(row.notes) or ''}".strip(), *cells(row)[:5]]
        for row in table.published
    ]
    _table(console, "|>".join(["Published", *comparison.COLUMNS[:5]]), rows)
    notes = [f"[{number}] {note}" for number, note in enumerate(table.notes, 1)]
    notes += [f"† {table.passing_note}"] * bool(table.passing_note)
    notes += [f"From {citation}." for citation in table.citations]
    if notes:
        console.print("\n" + "\n".join(notes), style="dim")


def _show_design(
    console: Console, problem: Problem, x: Sequence[float], constraints: Sequence[float]
) -> None:
    variables = [
        (v.coordinate.label, v.value, v.coordinate.unit, v.coordinate.description, v.state)
        for v in design.variable_lines(problem, x)
    ]
    _table(console, "Variable|>Value|||", variables)
    lines = design.constraint_lines(problem, constraints, Tolerances())
    _table(console, "Constraint|>Value|", [(c.constraint.label, c.value, c.state) for c in lines])
