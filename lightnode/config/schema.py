"""Every key of a config file, with its default. `lightnode schema` prints this."""

import re
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from lightnode.config import values
from lightnode.config.values import (
    Flag,
    Host,
    Name,
    Port,
    ReadBy,
    Secret,
    Text,
    number_in,
    one_of,
    whole_in,
)
from lightnode.findings import CODES
from lightnode.limits import MAX_PIXELS
from lightnode.outputs.chips import CHIPS
from lightnode.outputs.driver import DriverName
from lightnode.pixels.effects import EFFECTS
from lightnode.pixels.handover import OnLoss
from lightnode.pixels.layout import Mode
from lightnode.pixels.look import CONTROLS, Color, Control
from lightnode.protocols import UNIVERSE_SLOTS, artnet, ddp, sacn

FORMAT_VERSION = 1
# What people write from habit, where the closest key by spelling would mislead.
OTHER_WORDS = {
    "universe": "name the protocol instead: `sacn` or `artnet`",
    **dict.fromkeys(("length", "count", "leds"), "did you mean `pixels`?"),
}

_Pixels = Annotated[int, whole_in(1, MAX_PIXELS)]
_Priority = Annotated[int, whole_in(0, sacn.MAX_PRIORITY)]
_Timeout = Annotated[float, number_in(0.05, 86400)]
_COLOR_SCHEMA = {"type": ["string", "array"]}


def _key(description: str, default: Any = ...) -> Any:
    return Field(default, description=description)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class InputSettings(Section):
    port: Port
    interface: Text | None = _key("Network to listen on, by name or by our address on it", None)
    share_port: Flag = _key("Let other programs on this machine bind the same port", False)


class SacnSettings(InputSettings):
    port: Port = sacn.PORT
    multicast: Flag = _key("Join each patched universe's group", True)
    ipv6: Flag = _key("Listen on IPv6 as well", False)
    settle: Annotated[float, number_in(0, 60)] = _key(
        "Seconds to listen at start, and for a joining source's per-address priority", 1.5
    )
    on_sync_loss: Annotated[Literal["freeze", "run"], one_of(["freeze", "run"])] = _key(
        "When sync packets stop: freeze if the sender asks for that, or always run on", "freeze"
    )


class ArtnetSettings(InputSettings):
    port: Port = artnet.PORT
    priority: _Priority = sacn.DEFAULT_PRIORITY
    timeout: _Timeout = _key("Seconds of silence after which a source is lost", 10.0)
    remote_programming: Flag = _key("Obey ArtAddress, which anyone can send", False)


class DdpSettings(InputSettings):
    port: Port = ddp.PORT
    priority: _Priority = sacn.DEFAULT_PRIORITY
    timeout: _Timeout = _key("Seconds of silence after which a source is lost", 2.5)


class Inputs(Section):
    interface: Text | None = _key("Network for every input that names none", None)
    sacn: SacnSettings = Field(default_factory=SacnSettings)
    artnet: ArtnetSettings = Field(default_factory=ArtnetSettings)
    ddp: DdpSettings = Field(default_factory=DdpSettings)


class OutputSettings(Section):
    driver: Annotated[DriverName, one_of(get_args(DriverName))] = "sim"
    pixels: _Pixels = _key("Length of the strip")
    chip: Annotated[str, ReadBy(values.chip, enum=list(CHIPS))] = _key(
        "Sets timing, colour order and power", "ws2815b"
    )
    device: Text | None = _key("For spi and pio", None)
    gpio: Annotated[int, whole_in(0, 53)] | None = _key("For ws281x: 12, 13, 18, 19 or 21", None)
    dma: Annotated[int, whole_in(0, 14)] | None = _key("For ws281x: the DMA channel", None)
    host: Host | None = _key("For ddp: the board's name or address", None)
    port: Port | None = _key("For ddp", None)
    color_order: Annotated[str, ReadBy(values.color_order)] | None = _key("Such as GRB", None)
    fps: Annotated[float, number_in(1, 10_000)] | None = _key("A cap on the frame rate", None)
    gamma: Annotated[float, number_in(0.1, 5)] = 1.0
    brightness: Annotated[float, number_in(0, 1)] = 1.0
    white_balance: Annotated[tuple[float, ...], ReadBy(values.white_balance)] = (1.0, 1.0, 1.0)
    max_amps: Annotated[float, number_in(0.001, 100_000)] | None = _key("Supply limit", None)
    dither: Flag = _key("Use spare refreshes for levels between two bytes", False)
    interpolate: Flag = _key("Use spare refreshes for motion between frames", False)
    auto_white: Flag = _key("Show the white part of RGB data on the white LED", False)


class LookSettings(Section):
    on: Flag = True
    color: Annotated[Color, ReadBy(values.color, **_COLOR_SCHEMA)] = (255, 255, 255, 0)
    brightness: Annotated[
        int, ReadBy(values.look_brightness, minimum=1, maximum=255, type="integer")
    ] = 255
    effect: Annotated[str, one_of(EFFECTS)] = "solid"


class ZoneSettings(Section):
    name: Name | None = _key("Unique; the output's name by default", None)
    output: Name
    first: _Pixels = _key("First physical pixel, from 1", 1)
    pixels: _Pixels | None = _key("Physical pixels; to the strip's end by default", None)
    sacn: Annotated[int, ReadBy(values.sacn_universe)] | None = _key("First universe", None)
    artnet: Annotated[int, ReadBy(values.port_address, type=["integer", "string"])] | None = _key(
        "First universe, from 0, or net:sub:uni", None
    )
    ddp: Annotated[int, whole_in(0, 2**32 - 1)] | None = _key("Byte offset, from 0", None)
    channel: Annotated[int, whole_in(1, UNIVERSE_SLOTS)] = _key("In the first universe", 1)
    packing: Annotated[int | None, ReadBy(values.packing, type=["integer", "string"])] = _key(
        "`whole` keeps pixels within a universe; a number cuts the bytes at that size", None
    )
    mode: Annotated[Mode, one_of(get_args(Mode))] = "rgb"
    reverse: Flag = False
    group: _Pixels = _key("Physical pixels for each addressed one", 1)
    zigzag: Annotated[int, ReadBy(values.row_length)] = _key("Row length of a matrix", 0)
    merge: Annotated[Literal["htp", "ltp"], one_of(["htp", "ltp"])] = "htp"
    on_loss: Annotated[OnLoss, one_of(get_args(OnLoss))] = "home"
    loss_fade: Annotated[float, number_in(0, 3600)] = _key("Seconds", 0.5)
    control: Annotated[Control, one_of(CONTROLS)] = "auto"
    look: LookSettings | None = _key(
        "The home look to start with, or just its colour or effect", None
    )


class MqttSettings(Section):
    host: Host
    port: Port | None = _key("1883, or 8883 with TLS", None)
    username: Secret | None = None
    password: Secret | None = Field(None, repr=False)
    password_file: Text | None = _key("A file that holds the password", None)
    tls: Flag | None = _key("On by default when a certificate file is named", None)
    ca_file: Text | None = _key("The broker's authority; the system's by default", None)
    cert_file: Text | None = _key("Client certificate", None)
    key_file: Text | None = _key("Its key, if that is in a file of its own", None)
    discovery: Flag = _key("Announce the node to Home Assistant", True)
    discovery_prefix: Annotated[str, ReadBy(values.topic_prefix)] = "homeassistant"

    @property
    def uses_tls(self) -> bool:
        return bool(self.ca_file or self.cert_file) if self.tls is None else self.tls


class WebSettings(Section):
    enabled: Flag = True
    host: Host = _key("Address to serve on; 0.0.0.0 for every network", "127.0.0.1")
    port: Port = 8080
    password: Secret | None = Field(None, repr=False)
    hosts: Annotated[tuple[Host, ...], ReadBy(values.several)] = _key("More names for us", ())

    @property
    def is_local(self) -> bool:
        return self.host in ("localhost", "::1") or bool(re.fullmatch(r"127(\.\d+){3}", self.host))


class PatchFile(Section):
    version: Annotated[int, ReadBy(values.version, FORMAT_VERSION, const=FORMAT_VERSION)] = 1


class NodeSettings(PatchFile):
    name: Name = _key("The node's name; required with mqtt", "lightnode")
    inputs: Inputs = Field(default_factory=Inputs)
    mqtt: MqttSettings | None = None
    web: WebSettings = Field(default_factory=WebSettings)
    state_dir: Text | None = _key("Folder for the saved state", None)
    mute_warnings: Annotated[tuple[Annotated[str, one_of(CODES)], ...], ReadBy(values.several)] = ()


class ConfigFile(NodeSettings):
    """A lightnode config file."""

    outputs: dict[str, OutputSettings]
    zones: list[ZoneSettings] | str = _key("A list, or the path of a .yaml or .csv patch file")


def json_schema() -> dict[str, Any]:
    schema = ConfigFile.model_json_schema()
    zone = schema["$defs"]["ZoneSettings"]["properties"]
    zone["look"]["anyOf"].append(_COLOR_SCHEMA)
    zone["packing"]["default"] = "whole"
    for section in schema["$defs"].values():
        for key, own in section["properties"].items():
            notes = {
                note: own.pop(note) for note in ("title", "description", "default") if note in own
            }
            section["properties"][key] = notes | {
                "anyOf": [own, {"type": "string", "pattern": r"\$\{"}]
            }
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
