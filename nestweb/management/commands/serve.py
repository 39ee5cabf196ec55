from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from nestweb.serving.server import serve
from optimizer import parallel
from optimizer.methods.settings import Setting

_PORT = Setting("--port", "Port", "the port to listen on (default: 8000)", 8000, 0, 65535)
_WORKERS = Setting("--workers", "Workers", "runs at a time (default: one a core)", 1, 1, 1024)


class Command(BaseCommand):
    help = "Run the site, its broker and its workers, until Ctrl-C."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(_PORT.name, default=_PORT.default, help=_PORT.help)
        parser.add_argument(
            _WORKERS.name, default=parallel.cores(), metavar="N", help=_WORKERS.help
        )

    def handle(self, *args: Any, **options: Any) -> None:
        port, workers = _PORT.integer(options["port"]), _WORKERS.integer(options["workers"])
        serve(port, workers, lambda line: print(line, flush=True))
