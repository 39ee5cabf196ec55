"""The pages that belong to no one area."""

import gzip
import uuid
from functools import cache
from importlib import metadata
from pathlib import Path

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.cache import cache_control, never_cache
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from nestweb import health
from nestweb.experiments.models import Experiment


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    recent = Experiment.objects.for_listing()[:8]
    return render(request, "home.html", {"experiments": recent, "submission": uuid.uuid4().hex})


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """A form from before the last sign-in. What was typed is shown, and is not acted on."""
    if request.headers.get("HX-Request") and not request.user.is_authenticated:
        return HttpResponse(status=401)
    hidden = ("csrfmiddlewaretoken", "submission")
    typed = [
        (k, v) for k, v in request.POST.items() if v and k not in hidden and "password" not in k
    ]
    return render(request, "stale_form.html", {"typed": typed}, status=403)


@login_not_required
@never_cache
@require_safe
def health_check(request: HttpRequest) -> HttpResponse:
    broker, worker = health.broker_and_worker_are_up()
    parts = {"database": health.database_is_up(), "broker": broker, "worker": worker}
    answer = {name: "up" if up else "down" for name, up in parts.items()}
    return JsonResponse(answer, status=200 if all(parts.values()) else 503)


@require_safe
@cache_control(private=True, max_age=365 * 86_400, immutable=True)
@vary_on_headers("Accept-Encoding")
def plotly_script(request: HttpRequest, version: str) -> HttpResponse:
    """Plotly's library, from its wheel. The version in the address lets browsers keep it."""
    kind = "text/javascript; charset=utf-8"
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(_plotly(), content_type=kind, headers={"Content-Encoding": "gzip"})
    return HttpResponse(gzip.decompress(_plotly()), content_type=kind)


@cache
def _plotly() -> bytes:
    script = metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return gzip.compress(Path(str(script)).read_bytes(), compresslevel=5)
