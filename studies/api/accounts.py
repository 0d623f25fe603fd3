"""Accounts and tokens. Passwords and two-step sign-in are set in the pages alone, by the person."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import Input, Output, View
from studies.models import ApiToken, User
from studies.services import accounts, tokens, two_step


class AccountSerializer(Output):
    class Meta:
        model = User
        fields = ["id", *accounts.AUDITED, "last_login"]


class AccountValues(Input):
    full_name = serializers.CharField(required=False)
    is_director = serializers.BooleanField(required=False)
    is_administrator = serializers.BooleanField(required=False)
    is_active = serializers.BooleanField(required=False)


class NewAccount(AccountValues):
    username = serializers.CharField()
    full_name = serializers.CharField()


class PasswordLinkSerializer(serializers.Serializer[Any]):
    link = serializers.CharField()


class TokenSerializer(Output):
    class Meta:
        model = ApiToken
        fields = ["id", "name", "created_at", "revoked_at"]


class Me(View):
    serializer_class = AccountSerializer

    def get(self, request: Request) -> Response:
        """The account that this token acts as."""
        return self.show(self.user)


class Tokens(View):
    serializer_class = TokenSerializer

    @extend_schema(responses=TokenSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Your tokens. A new one is made on your account page, with your password."""
        return self.page_of(self.user.tokens.all())


class OneToken(View):
    serializer_class = TokenSerializer

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Revokes one of your tokens."""
        tokens.revoke_token(self.user, get_object_or_404(self.user.tokens, pk=pk))
        return Response(status=204)


class AdministratorView(View):
    serializer_class: type[serializers.BaseSerializer[Any]] = AccountSerializer

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        accounts.require_administrator(self.user)


class Accounts(AdministratorView):
    @extend_schema(responses=AccountSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page_of(User.objects.all())

    @extend_schema(request=NewAccount, responses={201: AccountSerializer})
    def post(self, request: Request) -> Response:
        return self.show(accounts.create_account(self.user, **self.read(NewAccount)), 201)


class OneAccount(AdministratorView):
    @extend_schema(request=AccountValues)
    def patch(self, request: Request, pk: int) -> Response:
        person = get_object_or_404(User, pk=pk)
        return self.show(accounts.update_account(self.user, person, **self.read(AccountValues)))


class PasswordLink(AdministratorView):
    serializer_class = PasswordLinkSerializer
    keeps_receipts = False  # a receipt would store the link

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Ends the person's password, and gives a one-time link with which they choose a new one."""
        link = accounts.password_link(self.user, get_object_or_404(User, pk=pk))
        return self.show({"link": request.build_absolute_uri(link)})


class Lock(AdministratorView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Unlocks an account that wrong passwords have locked."""
        accounts.unlock(self.user, get_object_or_404(User, pk=pk))
        return Response(status=204)


class TwoStep(AdministratorView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Turns off two-step sign-in for someone who has lost their device."""
        two_step.turn_off(self.user, get_object_or_404(User, pk=pk))
        return Response(status=204)


class AccountTokens(AdministratorView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Revokes all of the person's tokens."""
        tokens.revoke_all(self.user, get_object_or_404(User, pk=pk))
        return Response(status=204)


urlpatterns = [
    path("me/", Me.as_view(), name="me"),
    path("me/tokens/", Tokens.as_view(), name="tokens"),
    path("me/tokens/<int:pk>/", OneToken.as_view(), name="token"),
    path("accounts/", Accounts.as_view(), name="accounts"),
    path("accounts/<int:pk>/", OneAccount.as_view(), name="account"),
    path("accounts/<int:pk>/password-link/", PasswordLink.as_view(), name="password-link"),
    path("accounts/<int:pk>/lock/", Lock.as_view(), name="lock"),
    path("accounts/<int:pk>/two-step/", TwoStep.as_view(), name="two-step"),
    path("accounts/<int:pk>/tokens/", AccountTokens.as_view(), name="account-tokens"),
]
