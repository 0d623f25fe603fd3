from typing import Any

from rest_framework.negotiation import DefaultContentNegotiation


class WhateverIsAccepted(DefaultContentNegotiation):
    """Each route answers in one format, so `Accept: application/pdf` on a download must not be refused."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type
