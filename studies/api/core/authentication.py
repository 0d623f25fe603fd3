from drf_spectacular.authentication import TokenScheme
from rest_framework import authentication, exceptions

from studies.models import User
from studies.services.accounts import tokens


class TokenAuthentication(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, None]:
        if (user := tokens.owner_of(key)) is None:
            raise exceptions.AuthenticationFailed("The token is unknown or has been revoked.")
        return user, None


class BearerScheme(TokenScheme):
    target_class = "studies.api.core.authentication.TokenAuthentication"
