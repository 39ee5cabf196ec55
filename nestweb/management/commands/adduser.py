from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand
from django.db import transaction

from nestweb.accounts import members
from nestweb.accounts.models import LINK_LIFETIME, ApiToken, User
from nestweb.serving.database import migrate
from nestweb.serving.server import last_address
from optimizer.errors import InputError, quote


class Command(BaseCommand):
    help = "Make an account. The last line printed is a link to set its password, or a token."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument("--admin", action="store_true", help="make an administrator")
        parser.add_argument("--token", action="store_true", help="print an API token too")
        parser.add_argument(
            "--reset", action="store_true", help="for an account that exists already"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        migrate()
        with transaction.atomic():
            lines = []
            if not options["reset"]:
                user = members.create(options["name"], administrator=options["admin"])
                lines.append(
                    f"Made the {'administrator' if user.is_superuser else 'member'} "
                    f"{user.username}."
                )
            elif not (user := User.objects.filter(username=options["name"]).first()):  # type: ignore[assignment]
                raise InputError(f"There is no account named {quote(options['name'])}.")
            lines.append(f"This link sets the password, once, within {LINK_LIFETIME.days} days:")
            lines.append(last_address() + members.password_link(user))
            if options["token"]:
                lines += ["This API token is not shown again:", ApiToken.issue(user)]
        self.stdout.write("\n".join(lines))
