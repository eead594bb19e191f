import concurrent.futures
import json
import socket

import aiohttp
import pytest
from prometheus_client.parser import text_string_to_metric_families

from lightnode.text import identifier
from tests.support import packets
from tests.support.process import NodeProcess, eventually, free_port
from tests.support.stage import BLACK, BLUE, RED, config

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


@pytest.fixture(scope="module")
def untouched(tmp_path_factory):
    """For requests that must change nothing."""
    with NodeProcess(
        config(1, top={"web": {"hosts": ["lights.example"]}}), tmp_path_factory.mktemp("node")
    ) as node:
        yield node
        assert (node.frame(), node.status()["blackout"]) == (BLACK, False)
        assert "Traceback" not in node.log


def test_status_frame_universe_and_commands(start):
    node = start(config(1, name="Tür 1", channel=2, on_loss="hold", output={"color_order": "GRB"}))
    node.send("sacn", packets.sacn(1, [9, 1, 2, 3]))
    eventually(lambda: node.frame() == bytes([2, 1, 3]))
    assert (
        json.loads(node.request("GET", "/api/universes/sacn/1").data)["levels"]
        == [9, 1, 2, 3] + [0] * 508
    )
    status = node.status()
    assert (status["outputs"]["s"]["frames"] >= 2, status["warnings"], status["mqtt"]) == (
        True,
        [],
        None,
    )
    response = node.request("POST", f"/api/zones/{identifier('Tür 1')}", {"state": "OFF"})
    assert (response.status, json.loads(response.data)["state"]) == (200, "OFF")


def test_metrics_parse_and_keep_names_as_text(start):
    node, name = start(config(1, artnet=0, sacn=1)), 'a"} 1\\'
    node.send("sacn", packets.sacn(1, RED, name=name.encode()), b"junk")
    node.send("artnet", packets.artdmx(0, RED), packets.artdmx(0, RED, physical=1))
    eventually(lambda: len(node.status()["sources"]) == 3)
    families = text_string_to_metric_families(node.request("GET", "/metrics").data.decode())
    samples = [(s.name, frozenset(s.labels.values()), s.value) for f in families for s in f.samples]
    assert len({sample[:2] for sample in samples}) == len(samples)
    assert ("lightnode_source_packets_total", {"sacn", "1", "127.0.0.1", name}, 1) in samples
    assert ("lightnode_packets_ignored_total", {"sacn", "foreign"}, 1) in samples


def test_health_fails_for_a_local_device_and_returns_with_it(start, tmp_path):
    (device := tmp_path / "leds").touch()
    rig = config(1, output={"driver": "pio", "device": str(device)})
    rig["outputs"]["board"] = {
        "driver": "ddp",
        "host": "127.0.0.1",
        "port": free_port(),
        "pixels": 1,
    }
    node = start(rig)
    eventually(lambda: node.status()["outputs"]["board"]["fault"])
    assert node.request("GET", "/healthz").status == 200
    device.unlink()
    eventually(lambda: node.request("GET", "/healthz").status == 503)
    assert b"does not exist" in node.request("GET", "/healthz").data
    device.touch()
    eventually(lambda: node.request("GET", "/healthz").status == 200)


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/api/zones/s", "{", 400, "not JSON"),
        ("/api/zones/s", {"state": "ON", "brightness": 999}, 400, "0 to 255"),
        ("/api/zones/s", " " * 70_000, 413, "64 KB"),
        ("/api/zones/t", "ON", 404, "no zone `t`"),
        ("/api/outputs/s/test", {"pattern": "walk", "seconds": 1e9}, 400, "0 to 600"),
        ("/api/blackout", "", 400, "not JSON"),
        ("/api/status", "", 405, "not allowed"),
        ("/login", "x=1", 400, "`password`"),
    ],
    ids=range(8),
)
def test_a_wrong_request_gets_its_cause(untouched, path, body, status, cause):
    response = untouched.request("POST", path, body)
    assert (response.status, cause in json.loads(response.data)["error"]) == (status, True)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://evil.example"},
        {"Origin": "null"},
        {"Origin": "http://lights.example:3000"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "evil.example", "Origin": "http://evil.example"},
        {"Host": "127.0.0.1.evil.example"},
        {"Host": "["},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_sites_change_and_read_nothing(untouched, headers):
    assert untouched.request("POST", "/api/zones/s", "ON", **headers).status == 403
    assert untouched.request("GET", "/api/status", **headers).status == 403
    assert untouched.request("GET", "/api/live", **headers, **UPGRADE).status == 403


@pytest.mark.parametrize(
    "host", ["localhost:1", "[::1]:8080", "10.1.2.3", "Lights.Example", f"{socket.gethostname()}"]
)
def test_our_own_names_are_served(untouched, host):
    assert untouched.request("GET", "/api/status", Host=host, Origin=f"http://{host}").status == 200


def test_a_password_guards_every_route_but_health(start):
    node, right = start(config(1, top={"web": {"password": "pw"}})), {"Authorization": "Bearer pw"}
    for path in (
        "/",
        "/static/main.js",
        "/metrics",
        "/api/status",
        "/api/patch",
        "/api/outputs/s/frame",
    ):
        assert (node.request("GET", path).status, node.request("GET", path, **right).status) == (
            401,
            200,
        )
    assert node.request("GET", "/api/live", **UPGRADE).status == 401
    assert [node.request("POST", "/api/blackout", "ON", **each).status for each in ({}, right)] == [
        401,
        200,
    ]
    assert node.request("GET", "/healthz").status == 200


def test_guesses_are_slowed_even_side_by_side(start):
    node = start(config(1, top={"web": {"password": "pw"}}))
    with concurrent.futures.ThreadPoolExecutor(40) as pool:
        guesses = pool.map(
            lambda n: node.request("GET", "/api/status", Authorization=f"Bearer {n}"), range(40)
        )
        statuses = [response.status for response in guesses]
    assert set(statuses) == {401, 429}
    assert statuses.count(401) < 20
    assert node.request("GET", "/api/status", Authorization="Bearer pw").status == 200


def test_beyond_loopback_with_no_password_is_read_only(namespace, start):
    node = start(config(1, top={"web": {"host": "0.0.0.0"}}))
    assert node.status()["read_only"]
    assert {
        node.request("POST", path, "ON").status for path in ("/api/zones/s", "/api/reload")
    } == {403}


async def test_the_preview_sends_only_when_asked_and_then_the_newest(start):
    node = start(config(1, on_loss="hold"))
    async with (
        aiohttp.ClientSession() as session,
        session.ws_connect(f"{node.url}api/live") as live,
    ):

        async def ask():
            await live.send_str("n")
            return await live.receive_bytes(timeout=15)

        assert (await ask(), await ask()) == (b"\0\0\0\0\3\0\0\0" + BLACK, b"")
        for seq, color in enumerate((RED, BLUE)):
            node.send("sacn", packets.sacn(1, color, seq))
            eventually(lambda color=color: node.frame() == color)
        assert (await ask())[8:] == BLUE
        assert node.stop() == 0
