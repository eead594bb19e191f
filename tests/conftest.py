import contextlib

import pytest
from hypothesis import HealthCheck, settings

from tests.support import needs
from tests.support.broker import Broker
from tests.support.namespace import Namespace
from tests.support.process import Board, NodeProcess

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def stack():
    with contextlib.ExitStack() as opened:
        yield opened


@pytest.fixture
def board(stack):
    return stack.enter_context(Board())


@pytest.fixture
def start(stack, tmp_path):
    """Starts a real node on loopback."""

    def start(config, **options):
        return stack.enter_context(NodeProcess(config, options.pop("folder", tmp_path), **options))

    return start


@pytest.fixture
def broker(stack, tmp_path):
    needs.program("mosquitto", "mosquitto")
    return stack.enter_context(Broker(tmp_path / "broker"))


@pytest.fixture
def namespace(stack):
    """The test and what it starts run in a network namespace with no uplink."""
    needs.program("ip", "iproute2")
    try:
        own = stack.enter_context(contextlib.closing(Namespace()))
    except OSError:
        needs.missing("root, to make a network namespace")
    stack.enter_context(own.entered())
    return own
