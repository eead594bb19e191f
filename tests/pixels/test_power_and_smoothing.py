import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.stage import BLACK, RED, WHITE, Stage, config


def amps(stage):
    return stage.status()["outputs"]["s"]["amps"]


def test_ws2815_draws_the_same_for_red_as_for_white():
    red, white = (Stage(config(300, mode="single")).sacn(1, color) for color in (RED, WHITE))
    assert amps(red) == amps(white) == pytest.approx(300 * 0.016)
    assert amps(Stage(config(300))) == pytest.approx(0.6)


@given(
    chip=st.sampled_from(["ws2815b", "ws2812c", "sk6812-rgbw"]),
    limit=st.floats(0.08, 1.0),
    slots=st.binary(min_size=160, max_size=160),
    dither=st.booleans(),
)
def test_no_frame_is_above_the_limit(chip, limit, slots, dither):
    size = 4 if chip == "sk6812-rgbw" else 3
    output = {
        "chip": chip,
        "color_order": "RGBW"[:size],
        "max_amps": limit,
        "dither": dither,
        "gamma": 1.3,
    }
    stage = Stage(config(40, output=output, mode="rgbw"[:size])).sacn(1, slots, then=0.05)
    stage.control.test("s", "ruler")
    for frame in stage.wait(0.05).pictures():
        pixels = [frame[at : at + size] for at in range(0, len(frame), size)]
        milliamps = {
            "ws2815b": sum(2 + 14 * max(pixel) / 255 for pixel in pixels),
            "ws2812c": sum(1 + 5.5 * sum(pixel) / 255 for pixel in pixels),
            "sk6812-rgbw": sum(1 + 20 * sum(pixel) / 255 for pixel in pixels),
        }
        assert milliamps[chip] <= limit * 1000 + 1e-6


def test_the_limit_dims_evenly_and_no_more_than_needed():
    stage = Stage(config(100, mode="single", output={"max_amps": 0.9})).sacn(1, [255, 100, 0])
    assert stage.frame == bytes([127, 50, 0]) * 100
    assert stage.status()["outputs"]["s"]["limited"]
    assert stage.sacn(1, [100, 50, 0]).frame == bytes([100, 50, 0]) * 100


def mean_red(stage):
    since = stage.mark()
    return np.mean([frame[0] for frame in stage.wait(1).sinks["s"].sent[since:]])


def test_dither_gives_a_dim_fade_levels_that_8_bits_lack():
    stage = Stage(config(10, mode="single", output={"dither": True, "gamma": 2.2}))
    for level in (12, 16, 20, 24, 28):
        assert mean_red(stage.sacn(1, [level, 0, 0])) == pytest.approx(
            255 * (level / 255) ** 2.2, abs=0.04
        )
    assert not any(any(frame[1::3]) for frame in stage.pictures()), "black stays black"


def test_dither_shows_the_low_byte_of_rgb16_and_rests_on_whole_levels():
    stage = Stage(config(1, mode="rgb16", output={"dither": True}))
    assert mean_red(stage.sacn(1, [2, 130, 0, 0, 0, 0])) == pytest.approx(2.5, abs=0.02)
    since = stage.sacn(1, [2, 2, 0, 0, 0, 0]).mark()
    assert stage.wait(1).mark() - since <= 2


def test_interpolation_fills_in_between_slow_frames():
    stage = Stage(config(1, output={"interpolate": True}))
    for level in (0, 40, 80):
        stage.sacn(1, [level, 0, 0], then=0.1)
    levels = [frame[0] for frame in stage.wait(0.1).pictures()]
    assert levels == sorted(levels)
    assert (len(levels) > 30, levels[-1]) == (True, 80)


def test_a_hard_cut_stays_a_cut():
    stage = Stage(config(1, output={"interpolate": True, "dither": True}))
    for color in (RED, WHITE, BLACK):
        stage.sacn(1, color, then=0.1)
    assert stage.pictures() == [BLACK, RED, WHITE, BLACK]


@pytest.mark.parametrize("pattern", ["identify", "colors", "walk", "ruler"])
def test_a_wiring_test_lights_pixels_in_no_zone_and_ends_by_itself(pattern):
    stage = Stage(config(20, zones=[{"pixels": 1, "look": "red"}]))
    stage.control.test("s", pattern)
    assert any(any(frame[-3:]) for frame in stage.wait(61).pictures())
    assert (stage.frame, stage.status()["outputs"]["s"]["test"]) == (RED + BLACK * 19, None)


def test_the_colour_test_shows_red_green_blue_in_wire_order():
    stage = Stage(config(1, output={"color_order": "GRB"}))
    stage.control.test("s", "colors")
    assert [frame.index(max(frame)) for frame in stage.wait(5).pictures(1)] == [1, 0, 2]
