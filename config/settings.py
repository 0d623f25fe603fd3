"""An installation's settings, from the environment and its data folder."""

import environ

from config.base_settings import *  # noqa: F403
from config.base_settings import ALLOWED_HOSTS, SESSION_COOKIE_AGE
from config.data_folder import data_folder, stored_secret
from config.databases import database

env = environ.Env()

DATA_DIR = data_folder()
SECRET_KEY = env.str("TG317_SECRET_KEY", "") or stored_secret(DATA_DIR / "secret.key")
TRAIL_KEY = env.str("TG317_TRAIL_KEY", "") or stored_secret(DATA_DIR / "trail.key")
DATABASES = {"default": database(env.str("DATABASE_URL", ""), DATA_DIR / "tg317.sqlite3")}
CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", "") or "memory://"
SESSION_COOKIE_AGE = 60 * env.int("TG317_IDLE_MINUTES", SESSION_COOKIE_AGE // 60)
ALLOWED_HOSTS = [*ALLOWED_HOSTS, *env.list("TG317_HOSTS", default=[])]
