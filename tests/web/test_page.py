"""The page in Debian's Chromium."""

import itertools

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import needs, packets
from tests.support.process import eventually, repeating
from tests.support.stage import BLACK, BLUE, GREEN, RED, config

LOOPBACK_ONLY = [
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
READ_CANVAS = (
    "c => [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data].filter((_, "
    "n) => n % 4 < 3)"
)

expect.set_options(timeout=15_000)


@pytest.fixture(scope="module")
def browser():
    chromium = needs.program("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=LOOPBACK_ONLY)


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert errors == []


def shows(page, pixels):
    eventually(lambda: bytes(page.locator("canvas").first.evaluate(READ_CANVAS)) == pixels)


def desk(node, slots, **fields):
    sequence = itertools.count()
    return repeating(lambda: node.send("sacn", packets.sacn(1, slots, next(sequence), **fields)))


def test_a_console_shows_as_a_matrix_with_its_source_and_channels(start, page):
    node, requested = start(config(4, zigzag=2, channel=4, output={"color_order": "GRB"})), []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(node.url)
    with desk(node, BLACK + RED + GREEN + BLUE + b"\1\2\3", name=b"<img src=x onerror=alert(1)>"):
        shows(page, RED + GREEN + BLUE + b"\1\2\3")
        expect(page.locator("#sources")).to_contain_text("<img src=x onerror=alert(1)>")
        expect(page.locator("#sources")).to_contain_text("Winning")
        page.locator("canvas").hover(position={"x": 30, "y": 30})
        expect(page.locator("#readout")).to_have_text(
            "Pixel 3 sACN 1, channels 13\u201315 R 1 G 2 B 3"
        )
        page.locator("canvas").press("ArrowUp")
        expect(page.locator("#readout")).to_contain_text("Pixel 2")
        page.get_by_text("Universe channels").click()
        expect(page.locator('[data-channel="15"]')).to_have_text("3")
    assert all(url.startswith(node.url) for url in requested)


def test_the_controls(start, page):
    node = start(config(1))
    page.goto(node.url)
    page.get_by_role("switch").press("Space")
    shows(page, b"\xff" * 3)
    page.get_by_label("Colour", exact=True).fill("#0000ff")
    shows(page, BLUE)
    page.get_by_label("Brightness").fill("1")
    shows(page, b"\0\0\1")
    page.get_by_role("button", name="Blackout").click()
    shows(page, BLACK)
    page.get_by_label("Effect").select_option("fire")
    page.get_by_label("Control").select_option("home")
    page.get_by_role("button", name="Ruler").click()
    expect(page.get_by_text("Every 10th pixel")).to_be_visible()
    eventually(
        lambda: (
            [node.status()["zones"]["s"][key] for key in ("effect", "control")] == ["fire", "home"]
        )
    )


def test_the_page_follows_a_reload_and_recovers_from_a_restart(start, page):
    node = start(config(1, look="red"))
    page.goto(node.url)
    shows(page, RED)
    node.write(config(2, look="red", revers=True))
    page.get_by_role("button", name="Reload").click()
    expect(page.locator("#warnings")).to_contain_text("did you mean reverse?")
    node.write(config(2, look="red"))
    page.get_by_role("button", name="Reload").click()
    shows(page, RED * 2)
    node.stop()
    expect(page.locator("#link")).to_contain_text("No connection")
    node.write(config(3, look="blue"))
    node.start()
    shows(page, BLUE * 3)
    expect(page.locator("#link")).to_have_text("All well")


def test_logging_in(start, page):
    page.goto(start(config(1, look="red", top={"web": {"password": "pä ss"}})).url)
    for password in ("wrong", "pä ss"):
        page.get_by_label("Password").fill(password)
        page.get_by_role("button").click()
        expect(page.get_by_text("Wrong password")).to_have_count(int(password == "wrong"))
    shows(page, RED)


def test_24_strips_fit_a_phone(start, page):
    names = [f"a long name for strip number {n}" for n in range(24)]
    rig = {
        "outputs": {name: {"pixels": 680} for name in names},
        "zones": [{"output": n, "look": "red"} for n in names],
    }
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(start(rig).url)
    expect(page.locator(".strip")).to_have_count(24)
    page.get_by_role("button", name="Controls").first.click()
    expect(page.get_by_role("switch")).to_have_count(1)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
