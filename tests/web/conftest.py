import pytest

from tests.api.conftest import api, furnished, http  # noqa: F401
from tests.web.browsing import chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A page that fails the test if a script fails, or if anything asks another host.

    Name it after the server among a test's fixtures, so that it closes before the server stops.
    """
    faults = []

    def on_message(message):
        if message.type == "error" and "the server responded" not in message.text:
            faults.append(message.text)  # such as a breach of the Content-Security-Policy

    def on_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "data:")):
            faults.append(request.url)

    with browser.new_context(viewport={"width": 1280, "height": 1000}) as context:
        context.set_default_timeout(60_000)
        opened = context.new_page()
        opened.on("pageerror", faults.append)
        opened.on("console", on_message)
        opened.on("request", on_request)
        yield opened
    assert not faults
