"""Safe retries: a write sent again under its Idempotency-Key gets its first answer and does nothing."""

import hashlib
import json
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone
from django.utils.crypto import salted_hmac
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.encoders import JSONEncoder

from studies.models import Receipt, User
from studies.services.errors import Invalid, Refusal

HEADER = "Idempotency-Key"
LONGEST_KEY = 200


class KeyReused(Refusal):
    status = 409
    code = "key_reused"


class AlreadyAnswered(Exception):
    def __init__(self, receipt: Receipt) -> None:
        body = json.loads(receipt.body)
        self.response = Response(body, status=receipt.status, headers={"Idempotent-Replay": "true"})


def reserve(request: Request, user: User) -> Receipt:
    """In the write's transaction, so that a second copy waits for the first and then finds its receipt."""
    key = request.headers[HEADER]
    if not (0 < len(key) <= LONGEST_KEY and key.isprintable()):
        raise Invalid(f"An {HEADER} is 1 to {LONGEST_KEY} printable characters.")
    fingerprint = _fingerprint(request)
    receipt, new = Receipt.objects.get_or_create(
        user=user, key=key, defaults={"fingerprint": fingerprint, "created_at": timezone.now()}
    )
    if new:
        return receipt
    if receipt.fingerprint != fingerprint:
        raise KeyReused(f"This {HEADER} was used for a different request.")
    raise AlreadyAnswered(receipt)


def settle(receipt: Receipt, response: Any) -> None:
    """A refused write stored nothing, so its key stays free for the mended request."""
    if isinstance(response, Response) and response.status_code < 300:
        receipt.status, receipt.body = response.status_code, json.dumps(response.data, cls=JSONEncoder)
        receipt.save()
    else:
        receipt.delete()


def _fingerprint(request: Request) -> str:
    # Keyed, because a request to sign holds a password.
    sent = json.dumps(
        [request.method, request.get_full_path(), request.data], sort_keys=True, default=_digest
    )
    return salted_hmac("request fingerprint", sent, algorithm="sha256").hexdigest()


def _digest(file: UploadedFile) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()
