"""A test may append its own settings. DEBUG is off, as in production."""

SECRET_KEY = "only for tests"
USE_TZ = True
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES = {name: {"ENGINE": "django.db.backends.sqlite3", "NAME": f"{name}.db"}
             for name in ("default", "other")}
INSTALLED_APPS = ["desk", "sqlite_bloom.django"]
