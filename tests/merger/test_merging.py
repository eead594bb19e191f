import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import packets
from tests.support.stage import BLACK, BLUE, RED, Stage, config

END, PREVIEW = 0x40, 0x80


def test_the_highest_priority_wins_across_protocols():
    stage = Stage(config(1, sacn=1, artnet=0, ddp=0, top={"inputs": {"ddp": {"priority": 120}}}))
    assert stage.sacn(1, [9, 9, 9], priority=90).artnet(0, [1, 2, 3]).frame == bytes([1, 2, 3])
    assert stage.receive("ddp", packets.ddp(0, [0, 0, 7]), then=0.02).frame == bytes([0, 0, 7])
    assert stage.sacn(1, [5, 0, 0], priority=120).frame == bytes([5, 0, 7])


def test_ltp_follows_changes_not_repeats():
    stage = Stage(config(1, merge="ltp")).sacn(1, [100, 100, 100]).sacn(1, [5, 5, 5], cid=b"B")
    assert stage.sacn(1, [100, 100, 100]).frame == bytes([5, 5, 5])
    assert stage.sacn(1, [100, 1, 100]).frame == bytes([5, 1, 5])


def test_artnet_sources_are_address_and_physical_and_more_than_two_merge():
    stage = Stage(config(1, artnet=0)).artnet(0, [1, 0, 0]).artnet(0, [0, 2, 0], physical=1)
    assert stage.artnet(0, [0, 0, 3], ip="10.0.0.2").frame == bytes([1, 2, 3])


def test_priority_packets_are_not_levels():
    stage = Stage(config(1))
    for _ in range(4):
        stage.sacn(1, [100] * 512, code=0xDD).play(1, stage.stream(BLACK))
    assert stage.pictures() == [BLACK]


def test_preview_and_other_start_codes_are_ignored_and_lose_no_packet():
    stage = (
        Stage(config(1))
        .sacn(1, RED)
        .sacn(1, BLUE, options=PREVIEW)
        .sacn(1, BLUE, code=0x17)
        .sacn(1, RED)
    )
    status = stage.status()
    assert stage.pictures() == [BLACK, RED]
    assert status["packets"]["sacn"]["ignored"] == {"preview": 1, "other_start_code": 1}
    assert status["sources"][0]["lost"] == 0


def test_per_address_priority_lapses_to_the_packet_priority():
    stage = Stage(config(1))
    desks = stage.stream([1, 1, 1]), stage.stream([9, 9, 9], cid=b"B", priority=50)
    stage.play(0.1, *desks).sacn(1, [200, 0, 10], cid=b"B", code=0xDD)
    assert stage.play(2, *desks).frame == bytes([9, 1, 1])
    assert stage.play(1, *desks).frame == bytes([1, 1, 1])


def test_the_node_listens_before_it_shows_so_that_a_backup_does_not_flash():
    stage = Stage(config(1, settle=1.5))
    backup, main = stage.stream(BLUE, cid=b"B", priority=50), stage.stream(RED)
    assert stage.play(0.8, backup).play(1, backup, main).pictures() == [BLACK, RED]


def test_a_lone_source_shows_at_once_and_a_joiner_gets_time_for_its_priorities():
    stage = Stage(config(1, settle=1.5)).wait(2)
    assert stage.sacn(1, RED, then=0).frame == RED
    desks = stage.stream(RED), stage.stream(BLUE, cid=b"B", priority=200)
    stage.play(1, *desks).sacn(1, [0, 0, 200], cid=b"B", code=0xDD).play(1, *desks)
    assert stage.pictures() == [BLACK, RED, b"\xff\0\xff"]


def test_a_joiner_without_priorities_shows_after_settle():
    stage = Stage(config(1, settle=1.5)).wait(2).sacn(1, RED)
    desks = stage.stream(RED), stage.stream(BLUE, cid=b"B", priority=200)
    assert stage.play(1.4, *desks).frame == RED
    assert stage.play(0.2, *desks).frame == BLUE


def test_the_backup_takes_over_at_the_time_out():
    stage = Stage(config(1))
    main, backup = stage.stream([255] * 3, priority=200), stage.stream([10] * 3, cid=b"B")
    assert stage.play(1, main, backup).play(2.4, backup).pictures() == [BLACK, b"\xff" * 3]
    assert stage.play(0.15, backup).frame == bytes([10] * 3)


def test_the_backup_takes_over_at_once_when_the_main_says_that_it_ends():
    stage = Stage(config(1)).sacn(1, RED, priority=200).sacn(1, BLUE, cid=b"B")
    assert stage.sacn(1, options=END, then=0).frame == BLUE


def test_a_pulled_cable_does_not_flash_the_backup():
    stage = (
        Stage(config(1, loss_fade=0)).sacn(1, RED, priority=200, then=0.7).sacn(1, BLUE, cid=b"B")
    )
    assert stage.wait(4).pictures() == [BLACK, RED, BLACK]


@pytest.mark.parametrize("new_cid", [b"A", b"B"])
@pytest.mark.parametrize("ends", [True, False])
def test_a_sender_that_starts_again_shows_its_first_packet(new_cid, ends):
    stage = Stage(config(1, settle=1.5)).wait(2).sacn(1, RED, seq=10)
    for _ in range(3 * ends):
        stage.sacn(1, options=END)
    assert stage.wait(0 if ends else 2.6).sacn(1, BLUE, cid=new_cid, seq=0).frame == BLUE
    assert [source["lost"] for source in stage.status()["sources"]] == [0]


def test_sacn_sequence_wraps_and_counts_lost_and_late():
    stage = Stage(config(1))
    for seq in (253, 255, 0, 254, 0, 3):
        stage.sacn(1, [seq, 1, 1], seq=seq)
    assert [frame[0] for frame in stage.pictures(1)] == [253, 255, 0, 3]
    (source,) = stage.status()["sources"]
    assert (source["lost"], source["late"]) == (2, 1)


@pytest.mark.parametrize(
    "sequences", [(0, 0, 0), (7, 7, 7), (254, 255, 1), (255, 0, 1), (90, 1, 2)]
)
def test_artnet_takes_each_senders_way_of_counting(sequences):
    stage = Stage(config(1, artnet=0))
    for level, seq in enumerate(sequences, 1):
        assert stage.artnet(0, [level, 0, 0], seq=seq).frame[0] == level
    assert stage.status()["sources"][0]["lost"] == 0


def test_a_late_artnet_packet_is_dropped():
    assert Stage(config(1, artnet=0)).artnet(0, RED, seq=9).artnet(0, BLUE, seq=8).frame == RED


def test_artnet_has_its_own_time_out():
    stage = Stage(config(1, artnet=0, loss_fade=0)).artnet(0, RED)
    assert stage.wait(9.8).frame == RED
    assert stage.wait(0.3).frame == BLACK


def test_a_17th_source_is_refused_and_the_others_keep_their_places():
    stage = Stage(config(1))
    for level in range(1, 18):
        stage.sacn(1, [level, 0, 0], cid=bytes([level]))
    assert stage.frame[0] == 16
    assert stage.status()["packets"]["sacn"]["ignored"] == {"too_many_sources": 1}
    assert "too_many_sources" in stage.wait(1).warnings()


@pytest.mark.parametrize(
    ("name", "shown"),
    [(b"x" * 64, "x" * 64), (b"B\xfchne", "B\ufffdhne"), (b"<b>\x1b[2J\n", "<b>\ufffd[2J\ufffd")],
)
def test_any_name_and_priority_201_are_taken(name, shown):
    stage = Stage(config(1)).sacn(1, RED, name=name, priority=201)
    assert (stage.frame, stage.status()["sources"][0]["name"]) == (RED, shown)


def test_the_draft_format_shows():
    assert Stage(config(1)).receive("sacn", packets.sacn_draft(1, RED)).frame == RED


def test_a_universe_that_is_lost_alone_goes_dark_alone():
    stage = Stage(config(171)).sacn(1, RED * 170, then=0).sacn(2, BLUE)
    assert stage.play(3.2, stage.stream(RED * 170)).frame == RED * 170 + BLACK


LEVELS = st.lists(st.sampled_from([0, 1, 200]), min_size=3, max_size=6)
SENDS = st.tuples(
    st.sampled_from([b"A", b"B", b"C", "artnet"]),
    st.sampled_from([0, 100, 150]),
    LEVELS,
    st.none() | st.lists(st.sampled_from([0, 50, 100, 150]), min_size=6, max_size=6),
)


@given(st.sampled_from(["htp", "ltp"]), st.lists(SENDS, min_size=1, max_size=12))
def test_merging_agrees_with_a_slow_model(merge, sends):
    stage, known = Stage(config(2, sacn=1, artnet=0, merge=merge)), {}
    for step, (sender, priority, levels, by_address) in enumerate(sends):
        source = known.setdefault(sender, {"levels": [], "changed": {}, "by_address": None})
        for slot, level in enumerate(levels):
            if source["levels"][slot : slot + 1] != [level]:
                source["changed"][slot] = step
        source["levels"], source["priority"] = levels, 100 if sender == "artnet" else priority
        if sender == "artnet":
            stage.artnet(0, levels)
        else:
            if by_address:
                source["by_address"] = by_address = [*by_address[:5], 50]
                stage.sacn(1, by_address, cid=sender, code=0xDD, then=0)
            stage.sacn(1, levels, cid=sender, priority=priority)

        expected = []
        for slot in range(6):
            bids = [(-1, 0, 0)]
            for each in known.values():
                rank = each["by_address"][slot] or None if each["by_address"] else each["priority"]
                if slot < len(each["levels"]) and rank is not None:
                    bids.append(
                        (rank, each["changed"][slot] * (merge == "ltp"), each["levels"][slot])
                    )
            expected.append(max(bids)[2])
        assert list(stage.frame) == expected


def test_a_pulled_cable_does_not_show_a_backup_that_had_only_some_universes():
    stage = Stage(config(340, on_loss="hold"))
    stage.sacn(1, RED * 170, priority=200, then=0).sacn(2, RED * 170, priority=200, then=0.012)
    assert stage.sacn(1, BLUE * 170, cid=b"B", then=5).pictures(1) == [RED * 340]


def test_two_consoles_that_appear_together_do_not_split_the_strip():
    stage = Stage(config(340, settle=1.5)).wait(2)
    for universe in (1, 2):
        stage.sacn(universe, BLUE * 170, cid=b"B", priority=50, then=0).sacn(
            universe, RED * 170, then=0
        )
    assert stage.wait(0.03).frame == RED * 340
