"""A real Chromium against a live server. A script error or a blocked resource fails the test."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from studies.services.facility.embedded_worker import embedded_worker

# The first is Chromium without its own windows and menus, which takes a quarter less CPU.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Each window would load its address bar's pop-ups as pages, which take longer than most of ours.
UNSEEN = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,SpareRendererForSitePerProcess"
RENEWED = "RenderDocument,ProactivelySwapBrowsingInstance"  # a new frame and compositor for every page
# The last such flag counts, so it repeats what Playwright turns off.
BY_PLAYWRIGHT = (
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,LensOverlay,AimEnabled,"
    "HttpsFirstBalancedModeAutoEnable,MediaRouter,PaintHolding,ThirdPartyStoragePartitioning,Translate,"
    "AvoidCorsURLLoaderRestartOnRedirect,OptimizationHints,NetworkTimeServiceQuerying"
)
FLAGS += ["--disable-gpu", f"--disable-features={UNSEEN},{RENEWED},{BY_PLAYWRIGHT}"]


@contextmanager
def chromium_running():
    """Meanwhile Django gives this thread another database connection, outside any open transaction."""
    found = os.environ.get("TG317_CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if not found:
        pytest.skip("No Chromium on PATH; install it, or name it in TG317_CHROMIUM")
    # Playwright runs an event loop in this thread, which Django takes for asynchronous code.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        chromium = playwright.chromium.launch(executable_path=found, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def browser():
    with chromium_running() as chromium:
        yield chromium


@pytest.fixture
def page_of(browser, live_server, transactional_db, client_of):
    """`page_of(user)` is a blank tab of that user's own browser, signed in."""
    contexts, faults = [], []

    def note_blocked(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    def signed_in(user, **options):
        options = {"viewport": {"width": 1280, "height": 900}, **options}
        contexts.append(context := browser.new_context(base_url=live_server.url, **options))
        context.set_default_timeout(60_000)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("console", note_blocked)
        if user:
            session = client_of(user).cookies["sessionid"].value
            context.add_cookies([{"name": "sessionid", "value": session, "url": live_server.url}])
        return context.new_page()

    yield signed_in
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def running_worker(transactional_db):
    with embedded_worker():
        yield
