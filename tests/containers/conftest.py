import os

import pytest

from tests.containers import images
from tests.containers.stack import Stack


def pytest_configure(config):
    config.addinivalue_line("markers", "containers: needs Docker and root; `make test-containers` and CI run it")


@pytest.fixture(scope="session")
def started(tmp_path_factory):
    if reason := images.obstacle():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    stack = Stack(tmp_path_factory.mktemp("project"), images.build_all())
    try:
        stack.up()
        yield stack
    finally:
        try:
            (stack.folder.parent / "containers.log").write_text(stack.compose("logs", "--no-color", "--timestamps"))
        finally:
            stack.compose("down", "--volumes", "--remove-orphans", "--timeout", "1")
            # An override's network is no longer in the files.
            images.run("docker", "network", "prune", "-f", f"--filter=label=com.docker.compose.project={stack.name}")


@pytest.fixture
def stack(started):
    """The running containers, whatever the test before did to them."""
    if not started.is_ready():
        started.up()
    return started
