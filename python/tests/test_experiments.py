"""Corruptions, metrics and the optimizer."""

import json
import math
import pathlib
from typing import Any

import mido
import mir_eval
import numpy as np
import pytest
import scipy.stats
import soundfile
from support import assert_as_printed, program, read_columns, read_rows

import warptune
from warptune import Choice, Integer, Optimizer, Real, metrics


@pytest.mark.filterwarnings("ignore:recordings will use the default SoundFont")
@pytest.mark.parametrize("preset", ["hard", "human", "repeats", "shellac"])
def test_a_pair_is_the_one_that_the_program_writes(preset: str, tmp_path: pathlib.Path) -> None:
    program("corrupt", "song.mid", "-o", tmp_path, "--preset", preset, "--seed", "5")
    (row,) = read_rows(tmp_path / "pairs.csv")
    pair = warptune.corrupt(pathlib.Path("song.mid").read_bytes(), preset, seed=5)
    assert pair.score == (tmp_path / row["midi"]).read_bytes()
    assert pair.conditions == tuple(row.get("conditions", "").split())
    assert_as_printed(pair.truth, read_columns(tmp_path / row["truth"], "midi_time", "audio_time"))
    if isinstance(pair.recording, bytes):
        assert pair.recording == (tmp_path / row["audio"]).read_bytes()
    else:
        np.testing.assert_array_equal(pair.recording[0], soundfile.read(tmp_path / row["audio"])[0])


@pytest.mark.filterwarnings("ignore:recordings will use the default SoundFont")
def test_a_room_and_a_background_are_the_programs(tmp_path: pathlib.Path) -> None:
    room = tmp_path / "room.wav"
    soundfile.write(room, [0.9] + [0.0] * 4000 + [0.5], 22050)
    program("corrupt", "song.mid", "-o", tmp_path, "--room", room, "--background", "take.flac")
    pair = warptune.corrupt("song.mid", room=room, background="take.flac")
    assert not isinstance(pair.recording, bytes)
    np.testing.assert_array_equal(pair.recording[0], soundfile.read(tmp_path / "song.easy.flac")[0])


def test_any_score_can_be_corrupted_with_changed_parameters() -> None:
    slower = {"tempo_min": 0.5, "tempo_max": 0.5}
    for song in ("song.mid", mido.MidiFile("song.mid"), warptune.load_notes("song.mid")):
        truth = warptune.corrupt(song, "none", parameters=slower).truth
        np.testing.assert_allclose(truth[:, 1], 2 * truth[:, 0], atol=1e-3)
    with pytest.raises(warptune.Error, match="^song: "):
        warptune.corrupt(b"not MIDI")
    with pytest.raises(warptune.Error, match="hardest"):
        warptune.corrupt("song.mid", "hardest")


def test_errors_equal_the_programs() -> None:
    printed = json.loads(program("eval", "align", "human/pairs.csv", "--json").splitlines()[-1])
    result = warptune.align("song.mid", "take.flac")
    truth, warp = (
        read_columns(f"human/song.human.{name}.csv", "midi_time", "audio_time")
        for name in ("truth", "warp")
    )
    assert metrics.event_error(result, truth).mean == pytest.approx(
        printed["event_error"], abs=1e-5
    )
    assert metrics.path_error(result, warp) == pytest.approx(printed["path_error"], abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_event_error_agrees_with_mir_eval(seed: int) -> None:
    random = np.random.default_rng(seed)
    score = np.cumsum(random.uniform(0.1, 1, 50))
    reference = np.cumsum(random.uniform(1, 2, 50))
    estimated = reference + random.uniform(-0.4, 0.4, 50) * random.random(50) ** 3
    truth, estimate = np.column_stack([score, reference]), np.column_stack([score, estimated])
    _, mean = mir_eval.alignment.absolute_error(reference, estimated)
    on_time = mir_eval.alignment.percentage_correct(reference, estimated, window=0.05)
    for rows in (estimate, estimate[::-1]):
        found = metrics.event_error(rows, random.permutation(truth))
        assert found == pytest.approx((mean, on_time), abs=1e-12)


def test_known_errors() -> None:
    twice = [(0, 0), (4, 4), (0, 4.5), (4, 8.5)]
    assert metrics.event_error(twice, [(1, 1), (1, 5.6), (9, 9)]) == pytest.approx((0.2, 1 / 3))
    assert metrics.path_error([(1, 2.2), (2, 9)], [(0, 0), (5, 10)]) == pytest.approx(0.3)
    assert metrics.first_rank([0.5, 0.7], [0.9, 0.7, 0.1]) == 3
    assert metrics.average_precision([9, 5], [7, 1], relevant=4) == pytest.approx((1 + 2 / 3) / 4)


@pytest.mark.parametrize("seed", range(20))
def test_statistics_agree_with_scipy(seed: int) -> None:
    random = np.random.default_rng(seed)
    x = random.normal(size=5 + 9 * seed).round(1)  # with ties
    y = (x + random.normal(0.2, 1, len(x))).round(1)
    assert metrics.kendall_tau(x, y) == pytest.approx(scipy.stats.kendalltau(x, y)[0], abs=1e-12)
    assert metrics.paired_t_test(x, y).p == pytest.approx(scipy.stats.ttest_rel(x, y)[1], rel=1e-9)
    wins = scipy.stats.mannwhitneyu(y[2:], x).statistic
    assert metrics.auroc(x, y[2:]) == pytest.approx(wins / len(x) / len(y[2:]), abs=1e-12)
    assert metrics.first_rank(x[:1], y) == scipy.stats.rankdata(-np.r_[x[0], y], "max")[0]
    interval = scipy.stats.bootstrap((x,), np.mean, method="percentile", random_state=random)
    assert metrics.bootstrap_mean(x) == pytest.approx(
        (x.mean(), *interval.confidence_interval), abs=0.4 * interval.standard_error
    )


def test_metrics_refuse_what_they_cannot_measure() -> None:
    with pytest.raises(ValueError, match="2 and 3 values"):
        metrics.kendall_tau([1, 2], [1, 2, 3])
    with pytest.raises(ValueError, match="NaN"):
        metrics.auroc([1, np.nan], [2])
    with pytest.raises(ValueError, match="order"):
        metrics.event_error([(1, 1), (3, 3), (2, 2)], [(1, 1)])
    with pytest.raises(ValueError, match="no points"):
        metrics.path_error([(1, 1)], [])
    empty = metrics.auroc([], [1]), metrics.first_rank([], []), *metrics.bootstrap_mean([])
    assert np.isnan(empty).all()


def search(seed: int) -> Optimizer:
    optimizer = Optimizer(
        {"x": Real(1e-3, 10, log=True), "n": Integer(1, 30), "kind": Choice(["a", "b", None])},
        trials=50,
        seed=seed,
    )
    for _ in range(50):
        asked = optimizer.ask()
        value = (math.log10(asked["x"]) + 2) ** 2 + (asked["n"] - 22) ** 2 / 50
        optimizer.tell(asked, math.nan if asked["n"] < 4 else value + (asked["kind"] is not None))
    return optimizer


def test_the_optimizer_finds_a_known_minimum_and_repeats_itself() -> None:
    best, value = search(1).best
    assert value < 0.05 and best["kind"] is None and isinstance(best["n"], int)
    assert search(1).best == (best, value)


def test_the_optimizer_starts_where_it_is_told_and_runs_out() -> None:
    optimizer = Optimizer({"n": Integer(1, 3)}, start={"n": 3})
    asked = [optimizer.ask()["n"] for _ in range(3)]
    assert asked[0] == 3 and sorted(asked) == [1, 2, 3]
    with pytest.raises(warptune.Error, match="every point"):
        optimizer.ask()
    with pytest.raises(warptune.Error, match="parameter n is 7"):
        optimizer.tell({"n": 7}, 0)
    with pytest.raises(ValueError, match=r"not \['m'\]"):
        optimizer.tell({"m": 1}, 0)


@pytest.mark.parametrize(
    ("space", "cause"),
    [
        ({}, "1 to 64"),
        ({str(n): Real(0, 1) for n in range(65)}, "1 to 64"),
        ({"a": Real(0, 1), "gain": Real(0, 1, log=True)}, "parameter gain is logarithmic"),
        ({"a": Choice([1])}, "two options"),
        ({"a": (0, 1)}, "must be a Real"),
    ],
)
def test_a_wrong_space_is_explained(space: Any, cause: str) -> None:
    with pytest.raises((ValueError, TypeError), match=cause):
        Optimizer(space)
