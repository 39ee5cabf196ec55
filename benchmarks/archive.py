"""an archive of 10,000 experiments and 500,000 runs, and 20 members using it at once."""

import random
import statistics
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.measuring import table
from benchmarks.site import Browser, installation

# One real experiment of 50 published runs, stored 10,000 times over problems, owners and tags.
_FILL = """
from django.db import connection, transaction
from nestweb.accounts.models import User, WelcomeLink
from nestweb.experiments.models import *
from nestweb.problems.models import Version
users = [User.objects.create(username=f"member{n}") for n in range(20)]
first, versions = Experiment.objects.values().get(), list(Version.objects.filter(dimension=4))
entry = Entry.objects.values().get()
columns = [f'"{f.column}"' for f in Run._meta.fields if not f.primary_key and not f.is_relation]
copy = f"INSERT INTO experiments_run (experiment_id, instance_id, entry_id, {', '.join(columns)}) "
copy += f"SELECT %s, %s, %s, {', '.join(columns)} FROM experiments_run WHERE experiment_id = 1"
for n in range(2, 10_001):
    with transaction.atomic(), connection.cursor() as cursor:
        own = {"id": n, "name": f"Study {n}", "keywords": f"study {n}", "submission": n}
        own |= {"owner_id": users[n % 20].pk, "private": n % 10 == 0}
        Experiment.objects.create(**first | own).tags.create(name=f"tag{n % 50}")
        Instance.objects.create(id=n, experiment_id=n, position=1, version=versions[n % 3])
        Entry.objects.create(**entry | {"id": n, "experiment_id": n})
        cursor.execute(copy, [n, n, n])
print(*(WelcomeLink.issue(user) for user in users))
"""
_PAGES = (
    "/",
    "/experiments/",
    "/experiments/?page=300",
    "/experiments/?q=study+777",
    "/experiments/?problem=vessel&method=aia-pso&tag=tag7&since=2020-01-01",
    "/problems/",
    "/problems/vessel/",
    "/queue/",
    "/experiments/1/",
)
_SECONDS = 45


def _browse(browser: Browser, seed: int) -> list[float]:
    """A page every two seconds or so, and now and then an experiment. An error raises."""
    chance, times, end = random.Random(seed), [], time.monotonic() + _SECONDS
    form = {"problems": "vessel", "methods": "aia-pso", "aia-pso.preset": "published", "runs": 50}
    while time.sleep(chance.uniform(0, 4)) or time.monotonic() < end:
        if chance.random() < 0.05:
            times.append(
                browser.page("/experiments/new/", form | {"submission": uuid.uuid4().hex})[1]
            )
        else:
            times.append(browser.page(chance.choice(_PAGES))[1])
    return times


def main() -> None:
    with installation() as lab:
        lab.start().finished_runs(lab.submit(runs=50))
        browsers = [Browser(lab, link) for link in lab.python(_FILL).split()]
        stored = sum(
            p.stat().st_size for p in Path(lab.environment["NESTWEB_DATA_DIR"]).glob("*.sqlite3*")
        )
        medians = ((p, statistics.median(browsers[0].page(p)[1] for _ in range(7))) for p in _PAGES)
        table(
            ["Page", "Milliseconds"],
            ([f"`{page}`", f"{1000 * seconds:.0f}"] for page, seconds in medians),
        )
        print(f"\nA run takes {stored / 500_000 / 1000:.1f} kB, indexes included.")
        lab.submit(runs=5000)
        with ThreadPoolExecutor(len(browsers)) as pool:
            times = [t for some in pool.map(_browse, browsers, range(len(browsers))) for t in some]
        cuts = statistics.quantiles(times, n=20)
        print(f"With busy workers, 20 members made {len(times)} requests without an error.")
        print(
            f"The median took {1000 * cuts[9]:.0f} ms, and 95% took {1000 * cuts[18]:.0f} ms or "
            "less."
        )
