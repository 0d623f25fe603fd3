from config.base_settings import *  # noqa: F403
