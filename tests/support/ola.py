"""Debian's `olad`, as a user that is not root. Start it only inside a `Namespace`."""

import contextlib
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.support.process import eventually, running

PLUGINS = {"artnet": 2, "e131": 11}
_ALL = (
    "artnet dummy e131 espnet ftdidmx gpio karate kinet milinst nanoleaf opendmx openpixelcontrol "
    "osc pathport renard sandnet shownet spi spidmx stageprofi uartdmx usbdmx usbserial"
)


def client(*args):
    return subprocess.run(
        [str(arg) for arg in args], capture_output=True, text=True, timeout=20
    ).stdout


@contextlib.contextmanager
def olad(plugin, **settings):
    """Runs it with one plugin, and yields the process and that plugin's device number."""
    with tempfile.TemporaryDirectory() as folder:
        for name in _ALL.split():
            own = settings if name == plugin else {"enabled": "false"}
            Path(folder, f"ola-{name}.conf").write_text(
                "".join(f"{k} = {v}\n" for k, v in own.items())
            )
        for path in (Path(folder), *Path(folder).iterdir()):
            shutil.chown(path, "nobody")
        command = [
            "olad",
            "--config-dir",
            folder,
            "--no-http",
            "--no-register-with-dns-sd",
            "-l",
            "0",
        ]
        with running(command, user="nobody", stderr=subprocess.DEVNULL) as process:
            listing = eventually(
                lambda: "ort 0" in (text := client("ola_dev_info", "-p", PLUGINS[plugin])) and text
            )
            yield process, int(listing.split()[1].rstrip(":"))
