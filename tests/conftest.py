"""Fixtures and options for all the tests. docs/testing.md says how to use them."""

import os
from pathlib import Path

import pytest

import pinray

_CORPUS = pytest.StashKey[Path]()
_CORPUS_FOLDERS = ("cameras", "meshes", "paired")


def pytest_addoption(parser):
    parser.addoption("--hardware", action="store_true", help="stop unless pinray takes its OpenGL device for a GPU")


def pytest_configure(config):
    if place := os.environ.get("PINRAY_CORPUS"):
        # The path is made absolute now, because tests change the working folder.
        folder = config.stash[_CORPUS] = Path(place).resolve()
        if missing := [name for name in _CORPUS_FOLDERS if not (folder / name).is_dir()]:
            raise pytest.UsageError(
                f"PINRAY_CORPUS is {folder}, which has no folder {' or '.join(missing)}: see docs/testing.md"
            )
    if config.getoption("hardware"):
        with pinray.Renderer() as renderer:
            if renderer.device.software:
                raise pytest.UsageError(f"--hardware was given, but the device is software: {renderer.device.name}")


@pytest.fixture(scope="session")
def corpus(pytestconfig):
    """The folder of public files, which do not come with pinray."""
    if _CORPUS not in pytestconfig.stash:
        pytest.skip("PINRAY_CORPUS does not name a folder of public files: see docs/testing.md")
    return pytestconfig.stash[_CORPUS]


@pytest.fixture(scope="session")
def renderer():
    with pinray.Renderer() as shared:
        yield shared
