import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import packets
from tests.support.stage import BLACK, BLUE, RED, Stage, config

FORCE_SYNC = 0x20


def colors(frame):
    return {frame[at : at + 3] for at in range(0, len(frame), 3)} - {BLACK}


@given(
    order=st.permutations([1, 2, 3, 4]),
    gap_s=st.sampled_from([0, 0.0005, 0.002, 0.003]),
    hz=st.sampled_from([30, 40, 44]),
    missed=st.integers(0, 3),
    by_sacn=st.booleans(),
)
def test_no_frame_mixes_two_even_after_joining_mid_frame(order, gap_s, hz, missed, by_sacn):
    stage = Stage(config(680, sacn=1, artnet=1))
    send = stage.sacn if by_sacn else stage.artnet
    for number in range(12):
        for universe in order[missed * (number == 0) :]:
            send(universe, (RED, BLUE)[number % 2] * 170, then=gap_s)
        stage.wait(1 / hz - 4 * gap_s)
    assert all(len(colors(frame)) <= 1 for frame in stage.pictures())
    assert stage.wait(0.03).frame == BLUE * 680
    assert len(stage.pictures()) >= 11


def test_a_backlog_that_starts_mid_frame_shows_whole_frames():
    stage = Stage(config(680))
    backlog = [
        packets.sacn(u, (RED, BLUE)[n % 2] * 170, n) for n in range(6) for u in (1, 2, 3, 4)
    ][2:]
    for start in range(0, len(backlog), 5):
        stage.receive("sacn", *backlog[start : start + 5], then=0.004)
    assert all(len(colors(frame)) <= 1 for frame in stage.wait(0.1).pictures())
    assert stage.frame == BLUE * 680


def test_a_whole_frame_goes_out_with_no_wait():
    stage = Stage(config(340)).sacn(1, RED * 170, then=0.002)
    assert stage.frame == BLACK * 340
    assert stage.sacn(2, RED * 170, then=0).frame == RED * 340


def test_a_missing_universe_holds_the_rest_back_10_ms_at_most_and_is_named():
    stage = Stage(config(340, artnet=0)).artnet(0, RED * 170, then=0.010)
    assert stage.frame == RED * 170 + BLACK * 170
    assert stage.light()["missing"] == [{"protocol": "artnet", "universe": 1}]


def test_universes_that_changed_go_out_together_and_the_rest_keep_their_data():
    stage = Stage(config(510))
    for universe in (1, 2, 3):
        stage.sacn(universe, RED * 170, then=0)
    stage.wait(0.1).sacn(1, BLUE * 170, then=0.003).sacn(3, BLUE * 170)
    assert stage.pictures(1) == [RED * 510, BLUE * 170 + RED * 170 + BLUE * 170]


def test_a_stream_that_ends_universe_by_universe_leaves_in_one_frame():
    stage = Stage(config(340, loss_fade=0)).sacn(1, RED * 170, then=0).sacn(2, RED * 170)
    stage.sacn(1, options=0x40, then=0.002).sacn(2, options=0x40)
    assert stage.pictures(1) == [RED * 340, BLACK * 340]


def synced(**settings):
    stage = Stage(config(1, top={"inputs": {"sacn": settings}}))
    assert stage.sacn(1, RED, sync=9).frame == RED, "data shows until a first sync has come"
    return stage.receive("sacn", packets.sacn_sync(9), then=0.025)


def test_sacn_data_waits_for_its_own_sync():
    stage = synced().sacn(1, BLUE, sync=9, then=0.5)
    assert (
        stage.receive("sacn", packets.sacn_sync(8, 1), packets.sacn_sync(9, 1, cid=b"B")).frame
        == RED
    )
    assert stage.receive("sacn", packets.sacn_sync(9, 1)).frame == BLUE


def test_sync_address_0_shows_at_once():
    assert synced().sacn(1, BLUE, then=0).frame == BLUE


@pytest.mark.parametrize(
    ("options", "setting", "shown"),
    [(0, "freeze", RED), (FORCE_SYNC, "freeze", BLUE), (0, "run", BLUE)],
)
def test_loss_of_sync(options, setting, shown):
    stage = synced(on_sync_loss=setting)
    desk = stage.stream(BLUE, sync=9, options=options)
    assert stage.play(2.3, desk).frame == RED
    assert stage.play(2, desk).frame == shown
    assert ("on_sync_loss" in stage.warnings().get("waiting_for_sync", "")) == (shown == RED)
    assert stage.receive("sacn", packets.sacn_sync(9, 1), then=0.01).frame == BLUE


def test_artsync_holds_frames_and_lapses_after_4_s():
    stage = Stage(config(1, artnet=0)).artnet(0, RED).receive("artnet", packets.artsync())
    assert stage.artnet(0, BLUE).receive("artnet", packets.artsync(), ip="10.0.0.9").frame == RED
    assert stage.receive("artnet", packets.artsync()).frame == BLUE
    assert stage.artnet(0, RED, then=3.9).frame == BLUE
    assert stage.wait(0.2).frame == RED


def test_artsync_is_ignored_while_two_addresses_merge():
    stage = Stage(config(1, artnet=0)).artnet(0, BLACK).receive("artnet", packets.artsync())
    assert stage.artnet(0, BLACK, ip="10.0.0.2").artnet(0, RED).frame == RED


def test_ddp_shows_on_push_and_keeps_what_was_skipped():
    stage = Stage(config(960, ddp=0))
    stage.receive(
        "ddp", packets.ddp(0, RED * 480, push=False), packets.ddp(1440, RED * 480), then=0.05
    )
    assert (
        stage.receive("ddp", packets.ddp(1440, BLUE * 480, push=False, kind=1), then=0.2).frame
        == RED * 960
    )
    assert stage.receive("ddp", packets.ddp(0, b"", kind=0x80)).frame == RED * 480 + BLUE * 480


@pytest.mark.parametrize("pixels", [480, 500])
def test_ddp_frames_of_1440_bytes_that_never_push_show(pixels):
    stage = Stage(config(pixels, ddp=0))
    for color in (RED, BLUE):
        assert (
            stage.receive("ddp", packets.ddp(0, color * 480, push=False), then=0.03).frame[:1440]
            == color * 480
        )


def test_ddp_offsets_reach_their_zones_whatever_type_the_packet_claims():
    stage = Stage(
        config(2, zones=[{"name": "a", "pixels": 1, "ddp": 3003}, {"first": 2, "ddp": 3000}])
    )
    assert (
        stage.receive("ddp", packets.ddp(2997, BLACK + RED + BLUE, kind=0x1B)).frame == BLUE + RED
    )


def test_ddp_queries_and_json_are_counted_and_not_shown():
    stage = Stage(config(1, ddp=0))
    stage.receive(
        "ddp", packets.ddp(0, RED, flags=0x42), packets.ddp(0, b"{ }", destination=251), then=0.1
    )
    assert (stage.frame, stage.status()["packets"]["ddp"]["ignored"]) == (BLACK, {"not_pixels": 2})


def alternate(stage, send_frame, frames=40):
    """Sends red and blue in turn. Returns the pictures, none of which may hold both."""
    for number in range(frames):
        send_frame((RED, BLUE)[number % 2], number)
    pictures = stage.wait(0.05).pictures(1)
    assert all(len(colors(frame)) <= 1 for frame in pictures)
    return pictures


def test_another_strips_universes_may_lie_between_a_strips_own():
    data = config(340, zones=[{"name": "a", "pixels": 170, "sacn": 1}, {"first": 171, "sacn": 8}])
    data["outputs"]["t"] = {"pixels": 1020}
    data["zones"].append({"output": "t", "sacn": 2})
    stage = Stage(data)

    def send(color, _):
        for universe in range(1, 9):
            stage.sacn(universe, color * 170, then=0.003)

    assert len(alternate(stage, send)) == 40


def test_a_learned_order_lasts_through_a_reload():
    stage = Stage(config(340))

    def send(color, number):
        stage.sacn(2, color * 170, then=0.001).sacn(1, color * 170)
        if number == 20:
            stage.engine.reconfigure(stage.rig.config, stage.sinks)

    assert alternate(stage, send)[-1] == BLUE * 340


@pytest.mark.parametrize("period_s", [0.0227 + step / 3000 for step in range(12)])
def test_a_sync_that_is_lost_in_mid_frame_does_not_tear(period_s):
    stage = Stage(config(680))

    def send(color, number):
        for universe in range(1, 5):
            stage.sacn(universe, color * 170, sync=9, options=FORCE_SYNC, then=0.003)
        stage.receive("sacn", *[packets.sacn_sync(9, number)] * (number < 3), then=period_s - 0.012)

    assert alternate(stage, send, 130)[-1] == BLUE * 680


def test_ddp_at_one_frame_a_second_does_not_tear():
    stage = Stage(config(1440, ddp=0))

    def send(color, _):
        for offset in (0, 1440, 2880):
            stage.receive("ddp", packets.ddp(offset, color * 480, push=offset == 2880), then=0.002)
        stage.wait(0.995)

    assert len(alternate(stage, send, 10)) == 10


@pytest.mark.parametrize("other", [{"ip": "10.0.0.2"}, {"physical": 1}])
def test_a_second_artnet_source_on_one_universe_does_not_tear(other):
    stage = Stage(config(340, artnet=0))

    def send(color, _):
        stage.artnet(0, color * 170, then=0).artnet(0, BLACK, then=0.001, **other).artnet(
            1, color * 170, then=0
        )
        stage.receive("artnet", *[packets.artsync()] * ("ip" in other), then=0.024)

    assert len(alternate(stage, send)) == 40


def test_new_per_address_priorities_wait_for_the_sync_too():
    stage = synced().sacn(1, BLUE, cid=b"B", priority=150)
    stage.sacn(1, [200] * 3, code=0xDD, then=0).sacn(1, [0, 9, 0], sync=9, then=0.2)
    assert stage.receive("sacn", packets.sacn_sync(9, 1)).pictures(1) == [
        RED,
        BLUE,
        bytes([0, 9, 0]),
    ]
