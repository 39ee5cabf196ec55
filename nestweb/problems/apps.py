from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate


def _after_migration(**_: Any) -> None:
    from nestweb.problems.library import install_catalogue

    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        install_catalogue()


class ProblemsConfig(AppConfig):
    name = "nestweb.problems"

    def ready(self) -> None:
        post_migrate.connect(_after_migration, sender=self)
