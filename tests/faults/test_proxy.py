"""The manual's nginx configuration, and the usual slips in it, with real TLS on loopback."""

import html
import os
import re
import shutil
import socket
import subprocess
from contextlib import closing, contextmanager

import pytest

from tests.faults.laboratory import http
from tests.installations import PATIENCE, ROOT, Installation, free_port, wait_for

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
DOCUMENTED = re.search(r"```nginx\n(.+?)```", (ROOT / "docs" / "operations.md").read_text(), re.DOTALL)[1]
NAME, PASSWORD = "tg317.example.org", "a password for tests"

pytestmark = pytest.mark.skipif(not (NGINX and shutil.which("openssl")), reason="nginx is not installed")


class Site:
    def __init__(self, folder):
        self.folder, self.port, self.inner = folder, free_port(), free_port()
        self.host = f"{NAME}:{self.port}"
        request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
        files = ["-keyout", "tg317.key", "-out", "tg317.crt"]
        subprocess.run(["openssl", *request.split(), *files], cwd=folder, check=True, capture_output=True)

    @contextmanager
    def proxy(self, server):
        server = server.replace("listen 443", f"listen 127.0.0.1:{self.port}")
        server = server.replace(":8000", f":{self.inner}").replace("/etc/ssl", str(self.folder))
        spools = "".join(
            f"{each}_temp_path {each};" for each in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (file := self.folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid pid; events {} "
            f"http {{ access_log off; {spools} {server} }}"
        )
        with subprocess.Popen([NGINX, "-e", "stderr", "-p", self.folder, "-c", file]) as nginx:
            try:
                wait_for(lambda: nginx.poll() is not None or self._listens())
                yield
            finally:
                nginx.terminate()

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def submit(self, path, host=None, **typed):
        """As a browser at https://HOST would. It gives the first answer that is no form."""
        url, host = f"https://127.0.0.1:{self.port}{path}", host or self.host
        options = {"verify": self.folder / "tg317.crt", "allow_redirects": False, "timeout": PATIENCE}
        with http() as session:
            form = session.get(url, headers={"Host": host}, **options)
            if form.status_code != 200:
                return form
            typed["csrfmiddlewaretoken"] = re.search(r'"csrfmiddlewaretoken" value="(\w+)"', form.text)[1]
            cookie = re.search(r"csrftoken=\w+", form.headers["Set-Cookie"])[0]
            headers = {"Host": host, "Origin": f"https://{host}", "Cookie": cookie}
            return session.post(url, typed, headers=headers, **options)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("proxy"))
    with closing(Installation(site.folder / "data", TG317_BEHIND_TLS="1", TG317_HOSTS=site.host)) as tg317:
        site.output = tg317.start_until("tg317 is at", "serve", "--port", site.inner).output
        yield site


def test_the_printed_link_makes_an_administrator_who_signs_in(site):
    link = re.search(rf"https://{site.host}(/setup/\w+/)", site.output())[1]
    with site.proxy(DOCUMENTED):
        made = site.submit(link, full_name="Test", username="a", password=PASSWORD, password_again=PASSWORD)
        assert made.headers["Location"] == "/sign-in/"
        signed_in = site.submit("/sign-in/", username="a", password=PASSWORD)
    assert re.search("sessionid=[^,]*Secure", signed_in.headers["Set-Cookie"])


@pytest.mark.parametrize(
    ("right", "slip", "seen_as"),
    [
        ("proxy_set_header Host $http_host;", "", "https://127.0.0.1:"),
        ("$http_host", "$host", f"https://{NAME}."),
        ("proxy_set_header X-Forwarded-Proto $scheme;", "", f"http://{NAME}:"),
        ("proxy_set_header", "#", "http://127.0.0.1:"),
    ],
)
def test_a_slip_in_the_proxy_is_named_on_the_page_and_in_the_log(site, right, slip, seen_as):
    assert right in DOCUMENTED
    with site.proxy(DOCUMENTED.replace(right, slip)):
        answer = site.submit("/sign-in/", username="a", password=PASSWORD)
    assert answer.status_code in (400, 403)
    for told in (html.unescape(answer.text), site.output()):
        assert f"reached tg317 as {seen_as}" in told
        assert "Host header, with its port, and set X-Forwarded-Proto" in told


def test_an_unlisted_name_is_told_where_to_list_it(site):
    with site.proxy(DOCUMENTED):
        page, api = (site.submit(path, host="other.example") for path in ("/", "/api/v1/studies/"))
    assert (page.status_code, api.json()["code"]) == (400, "wrong_address")
    assert re.search("other.example.+TG317_HOSTS", page.text)


def test_tls_that_tg317_was_not_told_of_is_named(db, client):
    client.handler.enforce_csrf_checks = True
    answer = client.post("/sign-in/", headers={"Origin": "https://testserver"})
    assert "set TG317_BEHIND_TLS=1" in answer.text
