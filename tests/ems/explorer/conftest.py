import pytest

from tests.ems.explorer.driving import Page, chromium, running


@pytest.fixture(scope="session")
def server():
    """With no time limit to speak of, since a slow machine would reach it."""
    with running("--time-limit", "600") as started:
        yield started


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="session")
def browser(program, downloads):
    with chromium(program("chromium"), program("chromedriver"), downloads) as started:
        yield started


@pytest.fixture
def page(browser, server):
    """A fault in a script, or a breach of the page's policy, fails the test."""
    opened = Page(browser, server.url)
    opened.resize(1280)
    yield opened
    log = browser.get_log("browser")
    assert [each["message"] for each in log if each["source"] != "network"] == []
