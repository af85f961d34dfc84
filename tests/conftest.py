"""Fixtures for every test: the shared data folder and its reference scorer."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder that holds data/, models/ and tools/."""
    folder = os.environ.get("EDGETRACK_DATA")
    if folder and Path(folder, "data").is_dir():
        return Path(folder).resolve()
    reason = "EDGETRACK_DATA does not name the folder of public recordings and models"
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def program():
    """Finds a program of .ci/packages.txt. Without it a test skips, but fails in CI."""

    def find(name):
        if not (path := shutil.which(name) or shutil.which(name, path="/usr/sbin")):
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is not installed")
        return path

    return find


@pytest.fixture(scope="session")
def score(shared):
    """The reference scorer, tools/score.py, as a module."""
    spec = importlib.util.spec_from_file_location("score", shared / "tools" / "score.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
