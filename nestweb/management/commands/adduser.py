from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand
from django.db import transaction

from nestweb.accounts.models import LINK_LIFETIME, ApiToken, User, WelcomeLink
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

    def handle(self, *args: Any, **options: Any) -> None:
        migrate()
        with transaction.atomic():
            user = _create(options["name"], options["admin"])
            lines = [
                f"Made the {'administrator' if user.is_superuser else 'member'} {user.username}.",
                f"This link sets the password, once, within {LINK_LIFETIME.days} days:",
                last_address() + WelcomeLink.issue(user),
            ]
            if options["token"]:
                lines += ["This API token is not shown again:", ApiToken.issue(user)]
        self.stdout.write("\n".join(lines))


def _create(name: str, admin: bool) -> User:
    user = User(username=User.normalize_username(name), is_superuser=admin)
    user.set_unusable_password()
    try:
        user.clean_fields()
    except ValidationError as error:
        raise InputError(f"{quote(name)} cannot be a name. {' '.join(error.messages)}") from None
    if User.objects.filter(username__iexact=user.username).exists():
        raise InputError(f"There is already an account named {quote(name)}.")
    user.save()
    return user
