"""Locking an account after wrong passwords. django-axes does the counting."""

from typing import Any

from axes.models import AccessAttempt
from django.conf import settings
from django.db.models import Sum
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from studies.models import User


def account_named(typed: Any) -> User | None:
    name = User.normalize_username(str(typed or "").strip())
    return User.objects.filter(username__iexact=name).first() if name.isprintable() else None


def name_to_lock(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """One count for every spelling of a name. An unknown name locks too, so a lock reveals no account."""
    typed = (credentials or request.POST).get("username") or ""
    user = account_named(typed)
    return user.username if user else salted_hmac("unknown name", ascii(typed.lower())).hexdigest()


def locked_names() -> set[str]:
    recent = AccessAttempt.objects.filter(attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME)
    counts = recent.values("username").annotate(failures=Sum("failures_since_start"))
    return {str(each["username"]) for each in counts.filter(failures__gte=settings.AXES_FAILURE_LIMIT)}


def clear(user: User) -> bool:
    return bool(AccessAttempt.objects.filter(username=user.username).delete()[0])
