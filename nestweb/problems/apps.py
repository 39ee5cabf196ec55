from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate, pre_migrate


def _before_migration(**_: Any) -> None:
    from nestweb.serving.database import before_migrating

    before_migrating()


def _after_migration(**_: Any) -> None:
    from nestweb.problems.library import install_catalogue
    from nestweb.work.presence import record_release

    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        install_catalogue()
        record_release()


class ProblemsConfig(AppConfig):
    name = "nestweb.problems"

    def ready(self) -> None:
        pre_migrate.connect(_before_migration, sender=self, dispatch_uid="backup")
        post_migrate.connect(_after_migration, sender=self)
