"""`lightnode init`."""

import json
import re
from collections.abc import Mapping
from pathlib import Path

from lightnode.config.loading import load_text
from lightnode.config.problems import ConfigError
from lightnode.errors import LightnodeError, UsageError

_TEMPLATE = """\
# Check this file with `lightnode check`, and run it with `lightnode run`.
version: 1
name: {name}

# An output is one strip.
outputs:
  strip:
{output}

# A zone is a range of a strip's pixels with its DMX address, and one light in Home Assistant.
zones:
  - name: main
    output: strip
{zone}

# For Home Assistant.
{mqtt}

# The page. Beyond this machine (host: 0.0.0.0) it is read-only until it has a password.
web:
  host: 127.0.0.1
  port: 8080
  # password: "${{WEB_PASSWORD}}"
"""
_REMARKS = {
    "driver": "sim, spi, ws281x, pio or ddp",
    "max_amps": "the strip is dimmed to stay within what the supply gives",
    "sacn": "the first universe; each holds 170 RGB or 128 RGBW pixels",
    "artnet": "Art-Net counts from 0",
    "look": "what shows with no console",
}
_EXAMPLES = {"max_amps": 5, "look": "warm_white"}  # shown commented out


def write_starter(
    path: Path,
    name: str,
    output: Mapping[str, object],
    zone: Mapping[str, object],
    broker: str | None,
    *,
    force: bool,
) -> None:
    login = '  # username: lights\n  # password: "${MQTT_PASSWORD}"'
    mqtt = f"mqtt:\n  host: {_scalar(broker or 'broker.local')}\n{login}"
    if not broker:
        mqtt = "\n".join(f"# {line.replace('# ', '')}" for line in mqtt.splitlines())
    if str(output["chip"]).lower().endswith("rgbw"):
        zone = {"mode": "rgbw", **zone}
    text = _TEMPLATE.format(name=_scalar(name), output=_lines(output), zone=_lines(zone), mqtt=mqtt)
    try:
        load_text(text)
    except ConfigError as error:
        flags = (f"--{_flag(problem.key)}: {problem.text}" for problem in error.problems)
        raise UsageError("\n".join(flags)) from None
    if str(path) == "-":
        print(text, end="")
        return
    try:
        with path.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise UsageError(f"{path} exists. Name another file, or add --force") from None
    except OSError as error:
        raise LightnodeError(f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote {path}. Next: lightnode check {path}")


def _flag(key: str) -> str:
    parts = key.split(".")
    return next((each for each in ("mqtt", "look") if each in parts), parts[-1].replace("_", "-"))


def _lines(values: Mapping[str, object]) -> str:
    lines = []
    for key, value in values.items():
        if value is not None or key in _EXAMPLES:
            line = f"# {key}: {_EXAMPLES[key]}" if value is None else f"{key}: {_scalar(value)}"
            lines.append(f"    {line:22} # {_REMARKS[key]}" if key in _REMARKS else f"    {line}")
    return "\n".join(lines)


def _scalar(value: object) -> str:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    plain = re.fullmatch(r"[\w/][\w./-]*", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)
