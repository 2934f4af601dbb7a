"""The same with the admin, which makes each command slower to start."""

from settings import *  # noqa: F401, F403
from settings import INSTALLED_APPS

INSTALLED_APPS += [f"django.contrib.{app}" for app in "admin auth contenttypes messages sessions".split()]
ROOT_URLCONF = "urls"
STATIC_URL = "/static/"
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]
TEMPLATES = [{
    "BACKEND": "django.template.backends.django.DjangoTemplates",
    "APP_DIRS": True,
    "OPTIONS": {"context_processors": [
        "django.template.context_processors.request",
        "django.contrib.auth.context_processors.auth",
        "django.contrib.messages.context_processors.messages",
    ]},
}]
