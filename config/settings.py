"""An installation's settings, from the environment and its data folder."""

from config import environment
from config.base_settings import *  # noqa: F403
from config.base_settings import ALLOWED_HOSTS, JOB_TIME_LIMIT_SECONDS, SESSION_COOKIE_AGE, TIMESTAMP_SECONDS
from config.data_folder import data_folder, stored_secret
from config.databases import database
from config.mail import mail_settings

DATA_DIR = data_folder()
SECRET_KEY = environment.secret("TG317_SECRET_KEY") or stored_secret(DATA_DIR / "secret.key")
TRAIL_KEY = environment.secret("TG317_TRAIL_KEY") or stored_secret(DATA_DIR / "trail.key")
DATABASES = {"default": database(environment.text("DATABASE_URL"), DATA_DIR / "tg317.sqlite3")}
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
CELERY_BROKER_URL = environment.text("CELERY_BROKER_URL") or "memory://"
SESSION_COOKIE_AGE = environment.minutes_as_seconds("TG317_IDLE_MINUTES", SESSION_COOKIE_AGE)
JOB_TIME_LIMIT_SECONDS = environment.minutes_as_seconds("TG317_JOB_MINUTES", JOB_TIME_LIMIT_SECONDS)
_SITES = environment.sites("TG317_HOSTS")
ALLOWED_HOSTS = [*ALLOWED_HOSTS, *(name for name, _ in _SITES)]
globals().update(mail_settings())

if environment.switch("TG317_BEHIND_TLS"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^health/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    PUBLIC_ADDRESS = next((f"https://{name}{port}" for name, port in _SITES if name[0] not in ".*"), "")

SEAL_FILE = environment.text("TG317_SEAL_FILE")
SEAL_PASSPHRASE = environment.exactly("TG317_SEAL_PASSPHRASE")
TIMESTAMP_URL = environment.address("TG317_TIMESTAMP_URL")
TIMESTAMP_ROOTS = environment.text("TG317_TIMESTAMP_ROOTS")
TIMESTAMP_SECONDS = environment.minutes_as_seconds("TG317_TIMESTAMP_MINUTES", TIMESTAMP_SECONDS)
environment.require("TG317_TIMESTAMP_URL", needs=["TG317_TIMESTAMP_ROOTS"])
OIDC_ISSUER = environment.address("TG317_OIDC_ISSUER", private=True)
OIDC_CLIENT_ID = environment.text("TG317_OIDC_CLIENT_ID")
OIDC_CLIENT_SECRET = environment.exactly("TG317_OIDC_CLIENT_SECRET")
environment.require("TG317_OIDC_ISSUER", needs=["TG317_OIDC_CLIENT_ID", "TG317_OIDC_CLIENT_SECRET"])
