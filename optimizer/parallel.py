"""Many runs on the cores of one machine."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing.synchronize import Event
from typing import Any

from optimizer import runs
from optimizer.methods.registry import Configuration
from optimizer.methods.settings import Setting
from optimizer.problems.problem import Document, Problem
from optimizer.problems.reader import read_problem

JOBS = Setting("jobs", "Jobs", "Processes that run side by side.", 1, 1, 1024)

_worker: dict[str, Any] = {}


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_all(
    problem: Problem, configuration: Configuration, seeds: Sequence[int], jobs: int
) -> Iterator[runs.Result]:
    """A result for each seed, in order. The number of jobs changes none of them."""
    runs.warm_up()  # Once, before the processes part.
    jobs = min(jobs, len(seeds))
    if jobs == 1:
        yield from map(partial(runs.run, problem, configuration), seeds)
        return
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    stop = context.Event()
    start = (problem.document, configuration, stop, os.getpid())
    with ProcessPoolExecutor(jobs, context, _start_worker, start) as pool:
        try:
            yield from pool.map(_run_one, seeds)
        finally:
            stop.set()


def _start_worker(
    document: Document, configuration: Configuration, stop: Event, parent: int
) -> None:
    def pause() -> None:
        if os.getppid() != parent:
            os._exit(1)
        if stop.is_set():
            raise InterruptedError

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C, and sets `stop`.
    _worker["run"] = partial(runs.run, read_problem(document), configuration, pause=pause)


def _run_one(seed: int) -> runs.Result:
    result: runs.Result = _worker["run"](seed)
    return result
