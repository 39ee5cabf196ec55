"""On the workers' path, this makes run 2 of an experiment named "Crashing" kill its process."""

import os
import signal
import sys

if "celery" in sys.orig_argv:
    from celery import signals

    @signals.worker_process_init.connect
    def plant(**_):
        from nestweb.work import jobs

        solve = jobs._solve

        def crash_or_solve(run, pause):
            if (run.experiment.name, run.number) == ("Crashing", 2):
                os.kill(os.getpid(), signal.SIGKILL)
            return solve(run, pause)

        jobs._solve = crash_or_solve
