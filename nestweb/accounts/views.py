from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import SetPasswordForm, UserCreationForm
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from nestweb.accounts.models import ApiToken, User, WelcomeLink, member


class FirstAdministratorForm(UserCreationForm):  # type: ignore[type-arg]
    class Meta:
        model = User
        fields = ("username",)


@login_not_required
@never_cache
def welcome(request: HttpRequest, secret: str) -> HttpResponse:
    link = WelcomeLink.find(secret)
    if link is None:
        return render(request, "accounts/spent_link.html", status=404)
    data = request.POST or None
    form: Any
    if link.user:
        form = SetPasswordForm(link.user, data)
    else:
        form = FirstAdministratorForm(data, instance=User(is_superuser=True))
    if not form.is_valid():
        return render(request, "accounts/welcome.html", {"form": form, "member": link.user})
    with transaction.atomic():
        if link.delete()[0]:  # Of two requests at once, one deletes it.
            login(request, form.save())
    return redirect("home")


@csrf_exempt
def signed_in(request: HttpRequest) -> HttpResponse:
    """A form asks here before it leaves its page. Someone who is signed out never gets this far."""
    return HttpResponse(status=204)


@never_cache
def account(request: HttpRequest) -> HttpResponse:
    user = member(request)
    secret = ApiToken.issue(user) if request.method == "POST" else None
    context = {"secret": secret, "tokens": user.tokens.order_by("-created")}
    return render(request, "accounts/account.html", context)


@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    get_object_or_404(member(request).tokens, pk=token_id).delete()
    messages.success(request, "The token no longer works.")
    return redirect("account")
