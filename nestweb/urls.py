from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path, re_path

from nestweb import views
from nestweb.accounts import views as accounts
from nestweb.api.routes import api, no_such_route
from nestweb.experiments import views as experiments
from nestweb.problems import views as problems

# The API asks for a token instead of a session.
_api = api.urls
for _route in _api[0]:
    if _route.callback:
        login_not_required(_route.callback)

urlpatterns = [
    path("", views.home, name="home"),
    path("health/", views.health_check, name="health"),
    path("vendor/plotly-<str:version>.min.js", views.plotly_script, name="plotly"),
    path("sign-in/", LoginView.as_view(template_name="accounts/sign_in.html"), name="sign-in"),
    path("signed-in/", accounts.signed_in, name="signed-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("welcome/<str:secret>/", accounts.welcome, name="welcome"),
    path("account/", accounts.account, name="account"),
    path("account/tokens/<int:token_id>/revoke/", accounts.revoke_token, name="revoke-token"),
    path("problems/", problems.catalogue, name="problems"),
    path("problems/<slug:slug>/", problems.detail, name="problem"),
    path("problems/<slug:slug>/versions/<int:number>/", problems.detail, name="version"),
    path("experiments/", experiments.archive, name="experiments"),
    path("experiments/new/", experiments.new, name="new-experiment"),
    path("experiments/estimate/", experiments.estimate, name="estimate"),
    path("experiments/paper/", experiments.run_paper, name="run-paper"),
    path("experiments/<int:experiment_id>/", experiments.detail, name="experiment"),
    path("experiments/<int:experiment_id>/cancel/", experiments.cancel, name="cancel"),
    path("experiments/<int:experiment_id>/runs/<int:run_id>/", experiments.run, name="run"),
    path("api/v1/", _api),
    re_path("^api/", no_such_route),
]
