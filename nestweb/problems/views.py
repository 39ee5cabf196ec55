from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from nestweb.problems import library
from nestweb.problems.models import StoredProblem, Version
from optimizer import literature
from optimizer.analysis import comparison, design


@require_safe
def catalogue(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "")
    groups = library.grouped(Version.objects.current().search(query).defer("source"))
    return render(request, "problems/catalogue.html", {"groups": groups, "query": query})


@require_safe
def detail(request: HttpRequest, slug: str, number: int | None = None) -> HttpResponse:
    stored = get_object_or_404(StoredProblem, slug=slug)
    version = get_object_or_404(stored.versions, number=number) if number else stored.latest()
    problem = version.read()
    known = problem.optimum.x if problem.optimum else None
    context = {
        "version": version,
        "problem": problem,
        "bounds": design.bounds_lines(problem),
        "optimal_design": design.variable_lines(problem, known) if known else [],
        "table": comparison.compare(problem, [], literature.printed_for(slug)),
    }
    return render(request, "problems/detail.html", context)
