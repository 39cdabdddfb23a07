"""Fixtures and options for all the tests. docs/testing.md says how to use them."""

import os
import sys
import warnings
from pathlib import Path

import pytest

import pinray
from support import disguises, processes

_CORPUS = pytest.StashKey[Path]()
_CORPUS_FOLDERS = ("cameras", "meshes", "paired")


def pytest_addoption(parser):
    parser.addoption(
        "--hardware", action="store_true", help="stop unless the device is a GPU that passes its self-test"
    )
    parser.addoption("--as-macos", action="store_true", help="hold Mesa to the limits of macOS's OpenGL")
    parser.addoption("--poison", action="store_true", help="fill new buffers and textures with rubbish")


def pytest_configure(config):
    if place := os.environ.get("PINRAY_CORPUS"):
        # The path is made absolute now, because tests change the working folder.
        folder = config.stash[_CORPUS] = Path(place).resolve()
        if missing := [name for name in _CORPUS_FOLDERS if not (folder / name).is_dir()]:
            raise pytest.UsageError(
                f"PINRAY_CORPUS is {folder}, which has no folder {' or '.join(missing)}: see docs/testing.md"
            )
    if config.getoption("as_macos") and not disguises.REGISTRY.exists():
        raise pytest.UsageError(f"--as-macos needs {disguises.REGISTRY}, from Debian's khronos-api")
    worn = [name for name in disguises.CHECKS if config.getoption(name)]
    for name in worn:
        getattr(disguises, name)()
        processes.PRELUDE.append(f"import support.disguises; support.disguises.{name}()")
    if worn or config.getoption("hardware"):
        _check_device(worn, config.getoption("hardware"))


def _check_device(worn, must_be_hardware):
    # A failed self-test only warns and falls back, and the tests would then pass without running the faulty path.
    with warnings.catch_warnings(record=True, action="always") as heard, pinray.Renderer() as renderer:
        faults = [each.message for each in heard if issubclass(each.category, pinray.PinrayWarning)]
        if must_be_hardware and renderer.device.software:
            faults.append(f"the device is software: {renderer.device.name}")
        with renderer._context.current():
            failed = [name for name in worn if not disguises.CHECKS[name](renderer._context)]
        faults += [f"--{name.replace('_', '-')} has no effect on {renderer.device.name}" for name in failed]
    if faults:
        raise pytest.UsageError(f"the tests would not run as asked, since {faults[0]}")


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


@pytest.fixture(scope="session")
def llvmpipe(renderer, pytestconfig):
    """For tests that steer Mesa themselves, or that need the device which Xvfb and OSMesa draw with."""
    if sys.platform != "linux" or "llvmpipe" not in renderer.device.name or pytestconfig.getoption("poison"):
        pytest.skip("the device is not Linux's llvmpipe, undisguised")
