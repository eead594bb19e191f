from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.stage import BLACK, BLUE, GREEN, RED, Stage, config

ORANGE = bytes([255, 98, 0])  # 255, 165, 0 as the eye sees it
END = 0x40


def rgb(color):
    return dict(zip("rgb", color, strict=True))


def reported(stage):
    light = stage.light()
    return light["state"], light["effect"], light["brightness"]


def streaming(**zone):
    stage = Stage(config(1, **zone)).sacn(1, BLUE)
    return stage, stage.stream(BLUE)


@pytest.mark.parametrize(
    ("on_loss", "shown", "state"),
    [
        ("hold", BLUE, ("ON", "Live")),
        ("blackout", BLACK, ("OFF", "solid")),
        ("home", ORANGE, ("ON", "solid")),
    ],
)
def test_on_loss(on_loss, shown, state):
    stage, _ = streaming(look="orange", on_loss=on_loss)
    assert stage.wait(2.4).frame == BLUE
    assert (stage.wait(0.7).frame, reported(stage)[:2]) == (shown, state)
    assert (len(stage.pictures()) > 20) == (on_loss != "hold"), "it fades"


def test_the_same_look_as_before_ends_a_hold():
    stage, _ = streaming(look="orange", on_loss="hold")
    assert stage.wait(3).home(state="ON", color=rgb([255, 165, 0]), effect="solid").frame == ORANGE


def test_a_scene_is_saved_and_restored_over_a_stream():
    stage, desk = streaming()
    scene = {key: stage.light()[key] for key in ("state", "brightness", "color", "effect")}
    assert (scene["state"], scene["effect"]) == ("ON", "Live")
    assert stage.home(state="ON", color=rgb(RED)).play(1, desk).frame == RED
    assert stage.home(**scene).play(1, desk).frame == BLUE
    assert stage.wait(4).frame == BLACK, "the alert has not become the home look"


def test_yesterdays_brightness_does_not_scale_a_stream():
    stage = Stage(config(1)).home(state="ON", brightness=51).sacn(1, [10, 200, 255])
    assert (stage.frame, reported(stage)) == (bytes([10, 200, 255]), ("ON", "Live", 255))


def test_brightness_alone_dims_the_stream_until_it_ends():
    stage, desk = streaming()
    stage.home(state="ON", brightness=128).play(1, desk)
    assert (0 < stage.frame[2] < 128, reported(stage)) == (True, ("ON", "Live", 128))
    assert stage.sacn(1, options=END).sacn(1, BLUE).frame == BLUE


def test_off_holds_while_the_stream_lasts_and_a_bare_on_returns_it():
    stage, desk = streaming()
    assert (stage.home(state="OFF").play(5, desk).frame, reported(stage)[0]) == (BLACK, "OFF")
    assert (stage.home(state="ON").frame, reported(stage)[1]) == (BLUE, "Live")
    assert stage.home(state="OFF").sacn(1, options=END).sacn(1, GREEN).frame == GREEN


def test_each_command_changes_its_own_field_alone():
    stage = Stage(config(1, look={"color": "red", "effect": "breathe"})).home(brightness=40)
    assert (stage.light()["color"], reported(stage)) == (rgb(RED), ("ON", "breathe", 40))
    stage.home(color=rgb(GREEN))
    assert (stage.light()["color"], reported(stage)) == (rgb(GREEN), ("ON", "breathe", 40))


def test_live_with_no_stream_means_the_home_look():
    stage = Stage(config(1, look={"color": "red", "on": False}))
    assert stage.home(state="ON", effect="Live", color=rgb(GREEN)).frame == RED


def test_control_console_ignores_home_while_a_stream_runs():
    stage, _ = streaming(control="console")
    assert (stage.home(state="OFF").frame, reported(stage)[1]) == (BLUE, "Live")
    assert stage.wait(3).home(state="ON", color=rgb(RED)).frame == RED


def test_control_home_ignores_streams_until_it_is_switched():
    stage, desk = streaming(control="home", look="red")
    assert stage.play(1, desk).pictures() == [RED]
    assert stage.home(control="auto").frame == BLUE


def test_blackout_beats_everything_and_leaves_the_states():
    stage, desk = streaming()
    stage.control.set_blackout(True)
    stage.control.test("s", "ruler", 0.5)
    assert (stage.play(1, desk).pictures()[-2:], reported(stage)[:2]) == (
        [BLUE, BLACK],
        ("ON", "Live"),
    )
    stage.control.set_blackout(False)
    assert stage.wait(0.01).frame == BLUE


def test_a_transition_that_is_interrupted_does_not_jump():
    stage = Stage(config(1))
    for color in (RED, BLUE, GREEN, RED, BLUE, GREEN):
        stage.home(state="ON", color=rgb(color), transition=2, then=0.7)
    steps = [
        abs(a - b)
        for before, after in pairwise(stage.wait(2).pictures())
        for a, b in zip(before, after, strict=True)
    ]
    assert (max(steps) <= 8, stage.frame) == (True, GREEN)


def test_there_is_one_gamma_wherever_it_is_applied():
    plain, corrected = (
        Stage(config(1, output={"gamma": gamma}, look="orange")) for gamma in (1, 2.2)
    )
    assert plain.frame == corrected.frame == ORANGE
    assert plain.home(brightness=100).frame == corrected.home(brightness=100).frame
    assert plain.home(brightness=1).frame == b"\1\0\0"


ACTS = st.sampled_from(
    [
        "stream",
        "end",
        "time out",
        {"state": "ON"},
        {"state": "OFF"},
        {"state": "ON", "color": rgb(RED)},
        {"color": rgb(GREEN)},
        {"state": "ON", "effect": "Live"},
        {"brightness": 255},
        *({"control": control} for control in ("auto", "console", "home")),
    ]
)


@given(st.sampled_from(["home", "hold", "blackout"]), st.lists(ACTS, max_size=12))
def test_the_reported_state_is_what_the_strip_shows(on_loss, acts):
    stage = Stage(config(1, on_loss=on_loss))
    for act in acts:
        if act in ("stream", "end"):
            stage.sacn(1, BLUE, options=END * (act == "end"))
        elif act == "time out":
            stage.wait(2.5)
        else:
            stage.home(**act, then=0)
        stage.play(0.6, *[stage.stream(BLUE)] * stage.light()["streaming"], hz=10)
        light = stage.light()
        lit = BLUE if light["effect"] == "Live" else bytes(light["color"].values())
        assert stage.frame == (lit if light["state"] == "ON" else BLACK)


def test_a_command_cuts_short_a_long_fade_to_the_same_end():
    stage = Stage(config(1, look="red")).home(state="OFF", transition=600)
    assert stage.home(control="console").frame != BLACK
    assert stage.home(state="OFF").frame == BLACK
    assert stage.home(state="ON", transition=1800).home(state="ON", transition=0).frame == RED


@pytest.mark.parametrize("meanwhile", ["ends", "restarts", "was held"])
def test_a_restored_scene_never_leaves_the_alert_as_the_home_look(meanwhile):
    stage, _ = streaming(look="green", on_loss="hold" if meanwhile == "was held" else "home")
    stage.wait(3 * (meanwhile == "was held"))
    scene = {key: stage.light()[key] for key in ("state", "brightness", "color", "effect")}
    stage.home(state="ON", color=rgb(RED), then=3)
    if meanwhile == "restarts":
        stage.sacn(1, BLUE)
    assert stage.home(**scene).wait(4).frame == GREEN


def test_control_home_does_not_undo_off():
    stage, _ = streaming(look="red")
    assert stage.home(state="OFF").home(control="home").frame == BLACK


def test_white_on_a_strip_without_is_reported_as_it_shows():
    stage = Stage(config(1)).home(state="ON", color=rgb(BLACK) | {"w": 255})
    assert bytes(stage.light()["color"].values()) == stage.frame == b"\xff" * 3


def test_the_lowest_brightness_is_lit_on_a_dimmed_output():
    assert (
        Stage(config(1, output={"brightness": 0.3}, look="red")).home(brightness=1).frame
        == b"\1\0\0"
    )
