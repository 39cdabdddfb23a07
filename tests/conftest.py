"""Fixtures and options for all the tests. docs/testing.md says how to use them."""

import os
import warnings
from pathlib import Path

import pytest

import pinray

_CORPUS = pytest.StashKey[Path]()
_CORPUS_FOLDERS = ("cameras", "meshes", "paired")


def pytest_addoption(parser):
    parser.addoption(
        "--hardware", action="store_true", help="stop unless the device is a GPU that passes its self-test"
    )


def pytest_configure(config):
    if place := os.environ.get("PINRAY_CORPUS"):
        # The path is made absolute now, because tests change the working folder.
        folder = config.stash[_CORPUS] = Path(place).resolve()
        if missing := [name for name in _CORPUS_FOLDERS if not (folder / name).is_dir()]:
            raise pytest.UsageError(
                f"PINRAY_CORPUS is {folder}, which has no folder {' or '.join(missing)}: see docs/testing.md"
            )
    if config.getoption("hardware"):
        # A failed self-test only warns and falls back, and the tests would then pass without running the faulty path.
        with warnings.catch_warnings(record=True, action="always") as heard, pinray.Renderer() as renderer:
            faults = [each.message for each in heard if issubclass(each.category, pinray.PinrayWarning)]
            if renderer.device.software:
                faults.append(f"the device is software: {renderer.device.name}")
        if faults:
            raise pytest.UsageError(f"--hardware was given, but {faults[0]}")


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
