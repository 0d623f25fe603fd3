"""Forms on which someone who is signed in proves again who they are."""

from typing import Any

from django import forms
from django.http import HttpRequest

from studies.services.core import confirmations


class ConfirmAtProvider(Exception):
    """The form is in order, and lacks only its ticket. SignOnMiddleware sends the person for one."""

    def __init__(self, password_field: str) -> None:
        self.password_field = password_field


class _TicketInput(forms.HiddenInput):
    def format_value(self, value: Any) -> None:
        """A form that comes back has spent its ticket."""


class ProvingForm(forms.Form):
    """It asks for the password, or after single sign-on for a fresh authentication at the provider."""

    password_field = "password"

    def __init__(self, request: HttpRequest, data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.request, self.at_provider = request, confirmations.are_used(request)
        if self.at_provider:
            # Unstripped, so that whatever counts as a ticket below is also tried as one.
            self.fields[self.password_field] = forms.CharField(
                required=False, strip=False, widget=_TicketInput
            )

    def is_valid(self) -> bool:
        if (valid := super().is_valid()) and self.at_provider and not self.data.get(self.password_field):
            raise ConfirmAtProvider(self.password_field)
        return valid
