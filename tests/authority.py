"""Certificates, a timestamp authority on loopback and checks of a PDF, all by OpenSSL and poppler."""

import re
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

PASSPHRASE = " marked Passphrase 4711 "
HOLDER = "Test facility"
_CONFIGURATION = """
[seal]
keyUsage = critical, digitalSignature, nonRepudiation
[cipher]
keyUsage = critical, keyAgreement
[stamper]
extendedKeyUsage = critical, timeStamping
crlDistributionPoints = URI:http://127.0.0.1/never-fetched.crl
[issuer]
basicConstraints = critical, CA:true
[tsa]
default_tsa = authority
[authority]
certs = issuer.pem
serial = serial
signer_digest = sha256
default_policy = 1.2.3.4.1
digests = sha256
ess_cert_id_alg = sha256
"""
_NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"


class Certificates:
    """A root, and under it the authority's certificate and any that a test asks for."""

    def __init__(self, folder):
        self.folder, self.root = folder, folder / "root.pem"
        (folder / "openssl.cnf").write_text(_CONFIGURATION)
        self.openssl(f"req -x509 {_NEW_KEY} -keyout root.key -out root.pem -days 30 -subj", "/CN=Test root")
        self._issue("issuer", "Test issuer")
        self._issue("stamper", "Test authority", by="issuer")

    def openssl(self, words, *more, sent=None):
        run = subprocess.run(
            ["openssl", *words.split(), *more], cwd=self.folder, input=sent, capture_output=True
        )
        assert run.returncode == 0, run.stderr
        return run.stdout

    def _issue(self, use, name, days=30, key=_NEW_KEY, by="root"):
        request = self.openssl(f"req -new {key} -keyout {use}.key -subj", f"/CN={name}")
        signed = f"-CA {by}.pem -CAkey {by}.key -days {days} -extfile openssl.cnf -extensions {use}"
        self.openssl(f"x509 -req {signed} -out {use}.pem", sent=request)

    def seal(self, name, use="seal", holding="", **options):
        """A PKCS #12 file."""
        self._issue(use, HOLDER, **options)
        parts = f"-inkey {use}.key -in {use}.pem -certfile root.pem {holding}"
        self.openssl(f"pkcs12 -export {parts} -out {name}.p12 -passout", f"pass:{PASSPHRASE}")
        return str(self.folder / f"{name}.p12")

    def reply(self, query):
        (self.folder / "query.tsq").write_bytes(query)
        return self.openssl(
            "ts -reply -config openssl.cnf -queryfile query.tsq -signer stamper.pem -inkey stamper.key"
        )

    def verify_token(self, token, sha256):
        (self.folder / "token.tst").write_bytes(token)
        return self.openssl(f"ts -verify -token_in -in token.tst -digest {sha256} -CAfile root.pem").decode()

    def verify_seal(self, signature, signed):
        (self.folder / "signed").write_bytes(signed)
        options = "-binary -inform DER -content signed -CAfile root.pem -purpose any"
        return self.openssl(f"cms -verify {options}", sent=signature) == signed

    def pdfsig(self, pdf):
        if not shutil.which("pdfsig"):
            pytest.skip("No pdfsig on PATH; install poppler-utils")
        (file := self.folder / "checked.pdf").write_bytes(pdf)
        return subprocess.run(["pdfsig", "-nocert", file], capture_output=True, text=True).stdout


def signatures_in(pdf):
    """Each signature's bytes, and the bytes that it is of (ISO 32000-1, 12.8.1)."""
    ranges = [list(map(int, each.split())) for each in re.findall(rb"/ByteRange\s*\[([\d\s]+)\]", pdf)]
    return [(bytes.fromhex(pdf[a + 1 : b - 1].decode()), pdf[:a] + pdf[b : b + n]) for _, a, b, n in ranges]


class Authority(ThreadingHTTPServer):
    """`answer` turns a query into the status and body of the reply."""

    def __init__(self, certificates):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.queries = f"http://127.0.0.1:{self.server_port}/", []
        self.answer = self.honestly = lambda query: (200, certificates.reply(query))

    def handle_error(self, *_):
        """A client that has given up."""


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.queries.append(query := self.rfile.read(int(self.headers["Content-Length"])))
        status, body = self.server.answer(query)
        self.send_response(status)
        self.send_header("Content-Type", "application/timestamp-reply")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("No openssl on PATH")
    return Certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture
def seal(certificates, settings):
    settings.SEAL_FILE, settings.SEAL_PASSPHRASE = certificates.seal("seal"), PASSPHRASE


@pytest.fixture
def authority(certificates, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Authority(certificates) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings.TIMESTAMP_URL, settings.TIMESTAMP_ROOTS = server.url, str(certificates.root)
        yield server
        server.shutdown()
