"""oidc-provider-mock on loopback, made to check PKCE and, where a test asks, to lie."""

import hashlib
import json
import re
import threading
from base64 import urlsafe_b64decode, urlsafe_b64encode

import pytest


class Provider:
    """`claims` go into the next ID tokens, where None removes one. `description` likewise."""

    def __init__(self):
        import oidc_provider_mock  # slow to load
        from joserfc.jwk import ECKey

        self.claims, self.description, self.asked, self.secrets = {}, {}, [], []
        self.key = self.published_key = ECKey.generate_key("P-256", {"kid": "second"})
        self.app = oidc_provider_mock.app(require_client_registration=True, require_nonce=True)
        self.app.after_request(self._changed)

    def _changed(self, response):
        from flask import request

        if request.path == "/oauth2/authorize" and request.method == "POST":
            self.asked.append(request.args.to_dict())
        elif request.path == "/jwks" and self.claims:  # as after a change of keys
            response.data = json.dumps({"keys": [self.published_key.as_dict(private=False)]})
        elif request.path.endswith("openid-configuration"):
            response.data = json.dumps(response.json | self.description)
        elif request.path == "/oauth2/token" and response.status_code == 200:
            verifier, tokens = request.form["code_verifier"], response.json
            challenge = urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).decode().rstrip("=")
            assert challenge in [each["code_challenge"] for each in self.asked]  # RFC 7636, 4.6
            tokens["id_token"] = self._with_claims(tokens["id_token"])
            self.secrets += [verifier, request.form["code"], tokens["id_token"], tokens["access_token"]]
            response.data = json.dumps(tokens)
        elif response.mimetype == "text/html":  # its stylesheet is on the internet
            response.data = re.sub(r"<link[^>]*>", "", response.get_data(as_text=True))
        return response

    def _with_claims(self, token):
        from joserfc import jwt

        if not self.claims:
            return token
        claims = json.loads(urlsafe_b64decode(token.split(".")[1] + "==")) | self.claims
        kept = {name: value for name, value in claims.items() if value is not None}
        if self.key is None:
            parts = [json.dumps(each).encode() for each in ({"alg": "none", "kid": "second"}, kept)]
            return "".join(f"{urlsafe_b64encode(each).decode().rstrip('=')}." for each in parts)
        return jwt.encode({"alg": "ES256", "kid": "second"}, kept, self.key)


@pytest.fixture(scope="session")
def running_provider():
    from werkzeug.serving import WSGIRequestHandler, make_server

    class Quiet(WSGIRequestHandler):
        def log(self, *_):
            pass

    provider = Provider()
    server = make_server("127.0.0.1", 0, provider.app, threaded=True, request_handler=Quiet)
    provider.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    yield provider
    server.shutdown()


@pytest.fixture
def provider_for(running_provider, settings, monkeypatch):
    """`provider_for(site)` registers that site as a client, and makes this its provider."""
    import requests

    monkeypatch.setenv("no_proxy", "*")
    provider = running_provider
    provider.claims, provider.description, provider.asked, provider.secrets = {}, {}, [], []
    provider.key = provider.published_key

    def registered(site):
        sent = {"redirect_uris": [f"{site}/sign-on/return/"]}
        client = requests.post(f"{provider.url}/oauth2/clients", json=sent, timeout=60).json()
        settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID = provider.url, client["client_id"]
        settings.OIDC_CLIENT_SECRET = client["client_secret"]
        return provider

    return registered
