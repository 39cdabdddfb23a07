from pathlib import Path

import pytest

import pinray

CORPUS = Path(__file__).parents[2] / "shared" / "corpus"


@pytest.fixture(scope="session")
def corpus():
    """The folder of real files, which is not part of the project."""
    if not CORPUS.is_dir():
        pytest.skip("the real files of ../shared/corpus are not beside this checkout")
    return CORPUS


@pytest.fixture(scope="session")
def renderer():
    with pinray.Renderer() as shared:
        yield shared
