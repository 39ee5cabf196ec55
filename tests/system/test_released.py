"""What each release stored must open, whole, in every later one. These files never change."""

import json
from pathlib import Path

import pytest

import optimizer
from tests.system.installation import Installation, numbers

RELEASES = sorted((Path(__file__).parent.parent / "released").iterdir())
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# The first experiment's report, and every page of the archive, as its first member.
OPEN_EVERYTHING = """
from django.test import Client
from nestweb.accounts.models import User
from nestweb.experiments.models import Experiment, Run
from nestweb.problems.models import Version
client = Client(SERVER_NAME="localhost")
client.force_login(User.objects.earliest("pk"), "django.contrib.auth.backends.ModelBackend")
for thing in (*Experiment.objects.all(), *Run.objects.all(), *Version.objects.all()):
    assert client.get(thing.get_absolute_url()).status_code == 200, thing
print(client.get("/experiments/1/report.json").text)
"""


def contents(report):
    about = [report[key] for key in ("name", "notes", "tags", "seed", "methods", "tolerances")]
    runs = [
        run for problem in report["problems"] for one in problem["results"] for run in one["runs"]
    ]
    return about, numbers(runs), [(run["curve"], run["details"], run["settings"]) for run in runs]


@every_release
def test_its_problem_file_is_solved_to_its_optimum(release):
    assert optimizer.solve(release / "problem.toml").fun == pytest.approx(361.25)


@every_release
def test_its_backup_is_restored_and_gives_the_same_report(release, tmp_path):
    restored = Installation(tmp_path)
    assert restored.command("restore", release / "backup.nestweb").returncode == 0
    stored = json.loads((release / "report.json").read_bytes())
    assert contents(json.loads(restored.python(OPEN_EVERYTHING))) == contents(stored)


@every_release
def test_its_report_is_imported_whole(release, lab):
    stored = json.loads((release / "report.json").read_bytes())
    number = lab.api("experiments/import", stored)["id"]
    assert contents(lab.api(f"experiments/{number}/report.json")) == contents(stored)
