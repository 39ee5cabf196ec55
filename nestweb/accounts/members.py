"""What administrators do: invite, reset and deactivate. No mail is sent, they pass the link on."""

from axes.utils import reset
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction

from nestweb.accounts.models import User, WelcomeLink
from optimizer.errors import InputError, printable, quote


def require_administrator(user: User) -> None:
    if not user.is_superuser:
        raise PermissionDenied


def create(name: str, *, administrator: bool) -> User:
    user = User(
        username=User.normalize_username(printable(name).strip()), is_superuser=administrator
    )
    user.set_unusable_password()
    try:
        user.clean_fields()
    except ValidationError as error:
        raise InputError(f"{quote(name)} cannot be a name. {' '.join(error.messages)}") from None
    if User.objects.filter(username__iexact=user.username).exists():
        raise InputError(f"There is already an account named {quote(name)}.")
    user.save()
    return user


def password_link(user: User) -> str:
    """It also lifts any block on signing in."""
    if not user.is_active:
        raise InputError(f"{user.username} is deactivated. Reactivate the account first.")
    reset(username=user.username)
    return WelcomeLink.issue(user)


@transaction.atomic
def set_standing(
    actor: User, user: User, *, active: bool | None = None, administrator: bool | None = None
) -> None:
    """Nobody changes their own, so the lab always keeps an administrator. Work stays."""
    if user == actor:
        raise InputError("Ask another administrator to change your own account.")
    user.is_active = user.is_active if active is None else active
    user.is_superuser = user.is_superuser if administrator is None else administrator
    user.save()
    if not user.is_active:
        WelcomeLink.objects.filter(user=user).delete()
