"""Django's settings. What an administrator may change comes from the environment."""

import os
import warnings
from pathlib import Path
from typing import Any

import environ

from nestweb import installation
from optimizer.errors import InputError

DATA_DIR = installation.data_folder()
SECRET_KEY = installation.secret_key(DATA_DIR)
DEBUG = False
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]

MAX_RUNS = installation.whole_number("NESTWEB_MAX_RUNS", 100_000)
# For estimates of time. `serve` sets it to the number that it starts.
WORKERS = installation.whole_number("NESTWEB_WORKERS", 1)
# A run whose worker is silent for this long is given to another.
SILENCE_SECONDS = installation.whole_number("NESTWEB_SILENCE_SECONDS", 30)


def _database() -> dict[str, Any]:
    database: dict[str, Any] = {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": DATA_DIR / "nestweb.sqlite3",
    }
    if url := os.environ.get("DATABASE_URL"):
        with warnings.catch_warnings(action="ignore"):
            database = environ.Env.db_url_config(url)
    options = database.setdefault("OPTIONS", {})
    if database.get("ENGINE") == "django.db.backends.sqlite3":
        # Several writers need all three of WAL, immediate transactions and a timeout.
        options.update(
            init_command="PRAGMA journal_mode=WAL", transaction_mode="IMMEDIATE", timeout=30
        )
    elif database.get("ENGINE") == "django.db.backends.postgresql":
        options.setdefault("connect_timeout", 5)
    else:
        raise InputError("DATABASE_URL must start with postgres:// or sqlite://.")
    return database | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


DATABASES = {"default": _database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = os.environ.get("REDIS_URL", "")
if REDIS_URL and not REDIS_URL.startswith(("redis://", "rediss://", "redis+socket://")):
    raise InputError("REDIS_URL must start with redis://, rediss:// or redis+socket://.")
BROKER_SOCKET = None if REDIS_URL else installation.broker_socket(DATA_DIR)
BROKER_URL = REDIS_URL or f"redis+socket://{BROKER_SOCKET}"

INSTALLED_APPS = [
    "nestweb",
    "nestweb.accounts",
    "nestweb.problems",
    "nestweb.experiments",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_htmx",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "nestweb.middleware.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "nestweb.middleware.SignInRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "nestweb.urls"

# An installed package holds these two folders. A checkout has them beside it.
_PACKAGE = Path(__file__).resolve().parent
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["nestweb.templatetags.presentation", "django.templatetags.static"],
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
# Files are served from where they are installed, and browsers ask whether they have changed.
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0

AUTH_USER_MODEL = "accounts.User"
CSRF_FAILURE_VIEW = "nestweb.views.stale_form"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword")
]

DATA_UPLOAD_MAX_MEMORY_SIZE = 10_000_000  # A problem of 1 MB, however a form encodes it.
LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"
USE_I18N = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django": {"level": "ERROR"}},
}
