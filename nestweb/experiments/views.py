from datetime import timedelta

from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from nestweb import health
from nestweb.accounts.models import member
from nestweb.experiments import planning, queue, results
from nestweb.experiments.forms import ExperimentForm
from nestweb.experiments.models import Experiment, Run, State
from optimizer.analysis import digits


@require_safe
def archive(request: HttpRequest) -> HttpResponse:
    page = Paginator(Experiment.objects.for_listing(), 25).get_page(request.GET.get("page"))
    return render(request, "experiments/archive.html", {"page": page})


def new(request: HttpRequest) -> HttpResponse:
    posted = request.method == "POST"
    form = ExperimentForm(request.POST if posted else request.GET)
    if posted and (plan := form.plan()):
        return redirect(planning.start(plan, member(request), form.submission))
    return render(request, "experiments/new.html", {"form": form})


@require_POST
def estimate(request: HttpRequest) -> HttpResponse:
    form = ExperimentForm(request.POST)
    plan = form.plan()
    context = {
        "plan": plan,
        "time": plan and digits.duration(planning.estimate_seconds(plan)),
        "obstacle": next(iter(form.errors.values()), ""),
        "others": queue.waiting().exists(),
    }
    return render(request, "experiments/_estimate.html", context)


@require_POST
def run_paper(request: HttpRequest) -> HttpResponse:
    key = request.POST.get("submission", "")
    return redirect(planning.start(planning.paper_plan(), member(request), key))


@require_safe
def detail(request: HttpRequest, experiment_id: int) -> HttpResponse:
    experiment = get_object_or_404(Experiment.objects.with_progress(), pk=experiment_id)
    stalled = _has_no_worker(experiment)
    # The page asks again and again with what it has seen, and is sent only what is new.
    seen = f"{experiment.state}-{experiment.runs_done}-{stalled}"
    if request.headers.get("X-Seen") == seen:
        return HttpResponse(status=204)
    instances = list(experiment.instances.select_related("version__problem"))
    chosen = {str(i.position): i for i in instances}.get(
        request.GET.get("problem", ""), instances[0]
    )
    order = request.GET.get("order", "f")
    context = {
        "experiment": experiment,
        "instances": instances,
        "instance": chosen,
        "seen": seen,
        "stalled": stalled,
        "failure": experiment.runs.filter(state=State.FAILED).first(),
        "may_change": member(request).may_change(experiment.owner_id),
        "order": order,
        "columns": results.RUN_COLUMNS,
        **results.instance_results(chosen, order, request.GET.get("page", "1")),
    }
    return render(request, "experiments/detail.html", context)


def _has_no_worker(experiment: Experiment) -> bool:
    """Asks the broker only once the experiment has been still for a while."""
    lately = timezone.now() - timedelta(seconds=10)
    if not experiment.active or (experiment.last_served or experiment.created) > lately:
        return False
    if experiment.runs.filter(state=State.RUNNING, heartbeat__gt=lately).exists():
        return False
    return not all(health.broker_and_worker_are_up())


@require_POST
def cancel(request: HttpRequest, experiment_id: int) -> HttpResponse:
    experiment = get_object_or_404(Experiment, pk=experiment_id)
    if not member(request).may_change(experiment.owner_id):
        raise PermissionDenied
    queue.cancel(experiment.pk)
    return redirect(experiment)


@require_safe
def run(request: HttpRequest, experiment_id: int, run_id: int) -> HttpResponse:
    stored = Run.objects.select_related("experiment", "entry", "instance__version__problem")
    found = get_object_or_404(stored, experiment=experiment_id, pk=run_id)
    return render(request, "experiments/run.html", {"run": found, **results.run_results(found)})
