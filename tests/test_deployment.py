import subprocess
import sys
from pathlib import Path

import pytest

from lightnode.config.loading import load
from tests.support import needs
from tests.support.process import free_port
from tests.support.stage import config

ROOT = Path(__file__).parents[1]


def test_systemd_accepts_the_unit(tmp_path):
    analyze = needs.program("systemd-analyze", "systemd")
    unit = (ROOT / "systemd/lightnode.service").read_text()
    (tmp_path / "lightnode.service").write_text(
        unit.replace("/opt/lightnode/bin", str(Path(sys.executable).parent))
    )
    result = subprocess.run(
        [analyze, "verify", tmp_path / "lightnode.service"], capture_output=True, text=True
    )
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("name", ["default.yaml", "simulated.yaml"])
def test_the_images_configs_load_with_no_environment(name):
    assert load(ROOT / "docker" / name, {}).zones["strip"].look.on


def test_the_health_check_follows_the_node(start):
    def check(port):
        command = [sys.executable, ROOT / "docker/healthcheck.py"]
        return subprocess.run(command, env={"WEB_PORT": str(port)}, capture_output=True).returncode

    assert (check(start(config()).ports["web"]), check(free_port())) == (0, 1)
