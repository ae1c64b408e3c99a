import pytest

import papers


@pytest.fixture(scope="session")
def reproduction():
    return papers.reproduce()
