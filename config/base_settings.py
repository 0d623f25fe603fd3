"""Settings that need no data folder. Commands that keep no records run on these alone."""

INSTALLED_APPS = ["studies"]
USE_TZ = True
