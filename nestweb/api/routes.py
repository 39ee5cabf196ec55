"""The API's routes. Each is a thin door onto what the pages use."""

from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.csrf import csrf_exempt
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, ValidationError
from ninja.security import HttpBearer

from nestweb.accounts.models import ApiToken, User, member
from nestweb.api.schemas import NewExperiment
from nestweb.experiments import planning
from nestweb.experiments.models import DONE, Experiment, Run
from nestweb.problems.library import current_versions
from optimizer import runs
from optimizer.errors import InputError
from optimizer.methods.registry import configure
from optimizer.methods.settings import Setting
from optimizer.problems.feasibility import Tolerances

_LIMIT = Setting("limit", "Limit", "Runs in one answer.", 100, 1, 1000)
_OFFSET = Setting("offset", "Offset", "Runs to skip.", 0, 0, 1_000_000_000)


class _TokenHolder(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if user := ApiToken.holder(token):
            request.user = user
        return user


api = NinjaAPI(title="nestweb", version="1", auth=_TokenHolder(), docs_url=None, openapi_url=None)


def _refuse(request: HttpRequest, status: int, detail: str) -> HttpResponse:
    return api.create_response(request, {"detail": detail}, status=status)


@api.exception_handler(InputError)
def _bad_input(request: HttpRequest, error: InputError) -> HttpResponse:
    return _refuse(request, 422, str(error))


@api.exception_handler(ValidationError)
def _bad_shape(request: HttpRequest, error: ValidationError) -> HttpResponse:
    faults = [
        f"{' '.join(map(str, e['loc'][2:] or e['loc'][:1]))}: {e['msg']}." for e in error.errors
    ]
    return _refuse(request, 422, "\n".join(faults[:10]))


@api.exception_handler(AuthenticationError)
def _no_token(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    response = _refuse(request, 401, "Send a valid API token as “Authorization: Bearer TOKEN”.")
    response["WWW-Authenticate"] = "Bearer"
    return response


@login_not_required
@csrf_exempt
def no_such_route(request: HttpRequest) -> HttpResponse:
    known = _TokenHolder()(request)
    return api.on_exception(request, Http404() if known else AuthenticationError())


@api.post("experiments")
def start_experiment(request: HttpRequest, body: NewExperiment) -> dict[str, Any]:
    plan = planning.Plan(
        current_versions(body.problems),
        [configure(choice.method, choice.preset, choice.settings) for choice in body.methods],
        runs.RUNS.integer(body.runs),
        runs.SEED.integer(body.seed),
        body.name,
        Tolerances(body.inequality_tolerance, body.equality_tolerance),
    )
    return {"id": planning.start(plan, member(request)).pk}


@api.get("experiments/{int:experiment_id}")
def experiment_status(request: HttpRequest, experiment_id: int) -> dict[str, Any]:
    experiment = get_object_or_404(Experiment.objects.with_progress(), pk=experiment_id)
    return {
        "id": experiment.pk,
        "name": experiment.name,
        "status": experiment.state,
        "runs_done": experiment.runs_done,
        "runs_failed": experiment.runs_failed,
        "runs_total": experiment.runs_total,
        "seed": experiment.seed,
    }


@api.get("experiments/{int:experiment_id}/runs")
def experiment_runs(
    request: HttpRequest, experiment_id: int, limit: str = "", offset: str = ""
) -> dict[str, Any]:
    experiment = get_object_or_404(Experiment, pk=experiment_id)
    size, first = _LIMIT.integer(limit or _LIMIT.default), _OFFSET.integer(offset or 0)
    done = experiment.runs.filter(state__in=DONE)
    ordered = done.order_by("instance__position", "entry__position", "number")
    page = ordered.prefetch_related("entry", "instance__version__problem")[first : first + size]
    return {"count": done.count(), "items": [_run_item(run) for run in page]}


def _run_item(run: Run) -> dict[str, Any]:
    return {
        "problem": run.instance.version.problem.slug,
        "method": run.entry.method,
        "preset": run.entry.preset,
        "label": run.entry.label,
        **runs.as_json(run.instance.read(), run.number, run.result),
        "error": run.error or None,
    }
