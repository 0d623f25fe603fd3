"""Single sign-on in Chromium, with the provider on another site than tg317."""

import time
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from studies.models import Signature
from studies.services.accounts import identities


@pytest.fixture
def provider(provider_for, live_server):
    return provider_for(live_server.url)


def authenticate(page, subject):
    page.get_by_placeholder("sub").fill(subject)
    page.get_by_role("button", name="Authorize").click()


def sign_on(page, subject):
    page.get_by_role("link", name="Use your facility's sign-on").click()
    authenticate(page, subject)


def test_an_account_is_linked_and_a_wrong_state_issuer_or_subject_signs_nobody_in(page_of, people, provider):
    page = page_of(None)
    page.goto("/today/")
    sign_on(page, "subject-1")
    expect(page.get_by_role("alert")).to_contain_text("your subject, which is: subject-1")

    administrator = page_of(people.administrator)
    administrator.goto(f"/accounts/{people.technician.pk}/")
    administrator.get_by_label("Subject").fill("subject-1")
    administrator.get_by_role("button", name="Link", exact=True).click()
    expect(administrator.get_by_role("button", name="Unlink")).to_be_visible()

    page.goto("/sign-on/")
    page.goto(page.url.replace("state=", "state=another"))
    authenticate(page, "subject-1")
    expect(page.get_by_role("alert")).to_contain_text("a state that this browser did not ask with")

    provider.claims = {"iss": "https://other.example"}
    page.goto("/today/")
    sign_on(page, "subject-1")
    expect(page.get_by_role("alert")).to_contain_text("its issuer is wrong")

    provider.claims = {}
    page.goto(f"/sign-in/?{urlencode({'next': '/account/'})}")
    sign_on(page, "subject-1")
    expect(page.get_by_role("heading", name="Test technician (technician)")).to_be_visible()


def test_a_signature_takes_a_fresh_authentication_of_the_signer_and_keeps_what_was_typed(
    page_of, people, study, provider
):
    identities.link(people.administrator, people.director, subject="subject-1")
    page, reason = page_of(None), 'The "soil" <dried> & cracked.\nWürmer ≥ 5 died.'
    page.goto(f"/studies/{study.pk}/review/signatures/terminate/")
    sign_on(page, "subject-1")
    page.get_by_label("Reason").fill(reason)
    page.get_by_role("button", name="Sign and terminate").click()
    for subject, provider.claims, told in (
        ("subject-2", {}, "is not Test director"),
        ("subject-1", {"auth_time": int(time.time()) - 60}, "did not authenticate you afresh"),
    ):
        authenticate(page, subject)
        expect(page.get_by_role("alert")).to_contain_text(told)
        assert not study.signatures.filter(kind=Signature.Kind.TERMINATION).exists()
        page.get_by_role("button", name="Try again").click()
    provider.claims = {}
    authenticate(page, "subject-1")
    expect(page.get_by_text("The study is terminated")).to_be_visible()
    assert study.signatures.last().content["reason"].splitlines() == reason.splitlines()
    assert page.evaluate("JSON.stringify(localStorage)").count("cracked") == 0
