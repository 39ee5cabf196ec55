"""Reports on the site: a short one is made at once, and a long one by a worker."""

from dataclasses import dataclass

from nestweb.experiments.loading import Selection
from nestweb.experiments.models import ACTIVE, State
from nestweb.reports import formats
from nestweb.work import tasks
from nestweb.work.models import Job

# The most problems and runs for which each format takes a few seconds at most.
_QUICK = {"zip": (0, 0), "pdf": (1, 500)}
_USUALLY_QUICK = (6, 2000)


@dataclass(frozen=True)
class Made:
    """Without `content` or `error`, it is still being made."""

    content: bytes | None = None
    progress: float = 0.0
    error: str = ""


def report(selection: Selection, extension: str) -> Made:
    problems, runs = _QUICK.get(extension, _USUALLY_QUICK)
    if len(selection.instances) <= problems and sum(e.runs_done for e in selection.experiments) <= runs:
        return Made(formats.write(selection.study(), extension))
    arguments = {"experiments": [experiment.pk for experiment in selection.experiments], "extension": extension}
    same = Job.objects.filter(kind=Job.REPORT, arguments=arguments)
    job = same.filter(state__in=ACTIVE).first() or same.filter(key=f"{selection.stamp}.{extension}").first()
    if job is None and any(experiment.active for experiment in selection.experiments):
        job = same.filter(state=State.FINISHED, progress__lt=1).first()  # Asked for, and not yet fetched.
    if job is None:
        same.exclude(state__in=ACTIVE).only("pk").delete()
        fields = {"kind": Job.REPORT, "arguments": arguments}
        job, _ = Job.objects.get_or_create(key=f"{selection.stamp}.{extension}", defaults=fields)
        tasks.wake_a_worker()
    if job.state == State.FAILED:
        job.delete()  # So that asking again tries again.
    if job.content is not None and job.progress < 1:
        same.filter(pk=job.pk).update(progress=1)
    return Made(None if job.content is None else bytes(job.content), job.progress, job.error)
