"""Results are the program's, and mean what the manual says."""

import io
import json
import pathlib
import pickle
from typing import Any

import mido
import numpy as np
import pretty_midi
import pytest
import soundfile
from support import ROOT, assert_as_printed, program, read_columns

import warptune
from warptune import _inputs


@pytest.fixture(scope="module")
def repeated() -> tuple[Any, int]:
    """Seconds 0 to 12 of the score, then 4 to 20."""
    samples, rate = soundfile.read("recordings/0.wav")
    return np.concatenate([samples[: 12 * rate], samples[4 * rate : 20 * rate]]), rate


@pytest.mark.filterwarnings("ignore::warptune.DoubtWarning")
@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ([], {}),
        (["--design", "gold"], {"design": "gold"}),
        (["--jumps"], {"jumps": True, "threads": 2}),
        (["--anchors", "anchors.csv"], {"anchors": [(9, 12.5)]}),
        (["--max-shift", "0.5"], {"max_shift": 0.5}),
        (
            ["--design", "gold", "--set", "zscore=true", "--set", "penalty=0.5"],
            {"design": "gold", "parameters": {"zscore": True, "penalty": 0.5}},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*beyond the largest shift")
def test_results_equal_the_programs(flags: list[str], options: dict[str, Any]) -> None:
    pathlib.Path("anchors.csv").write_text("midi_time,audio_time\n9,12.5\n")
    pathlib.Path("labels.txt").write_text("3\t5\tverse\n10\t10\tcue\n")
    outputs = [f"--{name}={name}.csv" for name in ("map", "beats", "notes", "passages", "carried")]
    outputs += ["-o", "out.mid", "--plot=plot.svg", "--annotations=labels.txt", "--json"]
    printed = json.loads(program("align", "song.mid", "take.flac", *flags, *outputs))
    result = warptune.align("song.mid", soundfile.read("take.flac"), **options)

    for name in ("cost", "confidence", "transposition", "score_share", "recording_share"):
        assert getattr(result, name) == pytest.approx(printed[name], abs=1e-5)
    assert [row["last_bar"] for row in printed["form"]] == result.form["last_bar"].tolist()
    assert_as_printed(
        np.vstack(result.sections), read_columns("map.csv", "midi_time", "audio_time")
    )
    beats = result.beats[["time", "bar", "beat"]].tolist()
    assert_as_printed(beats, read_columns("beats.csv", "start", "bar", "beat"))
    for path, rows, names in (
        ("notes.csv", result.notes, ["start", "end", "midi_time", "pitch", "channel", "program"]),
        ("passages.csv", result.passages, ["midi_start", "audio_end", "confidence"]),
        ("carried.csv", result.carry([(3, 5), (10, 10)]), ["start", "end", "midi_time"]),
    ):
        assert_as_printed(rows[names].tolist(), read_columns(path, *names))
    result.write_midi("ours.mid")
    assert pathlib.Path("ours.mid").read_bytes() == pathlib.Path("out.mid").read_bytes()
    assert result.midi_bytes() == pathlib.Path("out.mid").read_bytes()
    assert result._repr_svg_() == pathlib.Path("plot.svg").read_text().replace(
        "take.flac", "recording"
    )


def test_every_form_of_a_score_gives_the_same_map() -> None:
    expected = warptune.align("song.mid", "take.flac").map
    notes = warptune.load_notes("song.mid")
    scores: list[warptune.Source] = [
        pathlib.Path("song.mid"),
        pathlib.Path("song.mid").read_bytes(),
        pretty_midi.PrettyMIDI("song.mid"),
        mido.MidiFile("song.mid"),
        notes,
        notes[::-1].tolist(),
    ]
    for score in scores:
        found = warptune.align(score, "take.flac").to_audio(expected[:, 0])
        np.testing.assert_allclose(found, expected[:, 1], atol=1e-3)


def test_times_convert_both_ways_in_any_shape() -> None:
    samples, rate = soundfile.read("recordings/0.wav")
    result = warptune.align("song.mid", (np.concatenate([np.zeros(2 * rate), samples]), rate))
    times = np.arange(1, 13).reshape(3, 4).T
    np.testing.assert_allclose(result.to_audio(times), times + 2, atol=0.05)
    np.testing.assert_allclose(result.to_score(result.to_audio(times)), times)
    np.testing.assert_allclose(result.downbeats["time"][1:4], [4, 6, 8], atol=0.05)
    assert isinstance(result.to_audio(3), float)
    assert result.to_audio([]).shape == result.to_score([]).shape == (0,)
    assert np.isnan(result.to_audio(np.nan)) and np.isinf(result.to_score(np.inf))
    with pytest.raises(TypeError, match="real numbers"):
        result.to_audio(["3"])


def test_with_jumps_a_time_is_played_twice_or_never(repeated: tuple[Any, int]) -> None:
    result = warptune.align("song.mid", repeated, jumps=True)
    np.testing.assert_allclose(result.to_audio([2, 8, 16, 23]), [2, 8, 24, np.nan], atol=0.06)
    np.testing.assert_allclose(
        result.occurrences([2, 8]), np.array([[2, np.nan], [8, 16]]), atol=0.06
    )
    np.testing.assert_allclose(result.to_score([8, 16]), [8, 8], atol=0.06)
    with pytest.warns(warptune.InputWarning, match="never played"):
        assert result.carry([8.0, 23.0])["index"].tolist() == [0, 0]
    assert result.to_audio([]).shape == (0,)


def test_doubt_is_a_warning_at_the_callers_line(repeated: tuple[Any, int]) -> None:
    with pytest.warns(warptune.DoubtWarning, match="jumps=True") as caught:
        warptune.align("song.mid", repeated)
    assert caught[0].filename == __file__
    with pytest.warns(warptune.DoubtWarning):
        warptune.align("song.mid", (np.random.default_rng(1).normal(size=200_000), 8000))


def test_the_aligned_midi_can_follow_the_recordings_key() -> None:
    notes = warptune.load_notes("song.mid")
    notes["pitch"] -= 2
    result = warptune.align(notes, "recordings/0.wav")
    written = pretty_midi.PrettyMIDI(io.BytesIO(result.midi_bytes(transpose=True)))
    assert result.transposition == 2
    assert max(n.pitch for i in written.instruments for n in i.notes) == max(notes["pitch"]) + 2
    assert (
        warptune.load_notes(notes)["pitch"][result.notes["index"]] == result.notes["pitch"]
    ).all()


def test_a_result_survives_pickling() -> None:
    result = warptune.align("song.mid", "take.flac")
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_audio(5) == result.to_audio(5)
    assert copy.notes.tolist() == result.notes.tolist()
    with pytest.raises(warptune.Error, match="pickled"):
        copy.svg()


def test_a_score_that_is_audio_has_a_map_and_no_notes() -> None:
    result = warptune.align(soundfile.read("recordings/0.wav"), "song.mid")
    assert result.to_audio(10) == pytest.approx(10, abs=0.05)
    assert len(result.form) == 1
    with pytest.raises(warptune.Error, match="not MIDI"):
        result.write_midi("never.mid")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"design": "best"}, "best: no such file"),
        ({"design": "gold", "jumps": True}, "cannot follow jumps"),
        ({"design": "gold", "soundfont": "song.mid"}, "not a SoundFont"),
        ({"design": "default\0"}, "null character"),
        ({"parameters": {"pennalty": 1}}, "pennalty"),
        ({"anchors": [(5, 5), (4, 6)]}, "out of order"),
        ({"anchors": [(5, np.nan)]}, "finite"),
        ({"anchors": [1, 2, 3]}, "rows of"),
        ({"max_shift": np.nan}, "max_shift"),
        ({"threads": -1}, "threads"),
    ],
)
def test_a_wrong_option_is_named(options: dict[str, Any], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        warptune.align("song.mid", "take.flac", **options)


def test_only_playing_needs_a_soundfont(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("WARPTUNE_SOUNDFONT", "absent.sf2")
    assert warptune.align("song.mid", "take.flac").confidence > 0.5
    with pytest.raises(warptune.Error, match="absent.sf2.*install timgm6mb-soundfont"):
        warptune.load_audio("song.mid")


def test_pretty_midis_soundfont_stands_in(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_inputs, "SYSTEM_SOUNDFONT", "absent.sf2")
    assert "pretty_midi" in str(_inputs.default_soundfont())
    assert warptune.align("song.mid", "recordings/0.wav", "gold").confidence > 0.5


def test_a_cache_is_filled_and_changes_nothing(tmp_path: pathlib.Path) -> None:
    costs = {
        warptune.align("song.mid", "take.flac", cache=c).cost for c in (None, tmp_path, tmp_path)
    }
    assert len(costs) == 1 and any(tmp_path.iterdir())


def test_the_package_has_the_programs_version() -> None:
    assert warptune.__version__ in program("--version").split()
    assert f'\nversion = "{warptune.__version__}"' in (ROOT / "pyproject.toml").read_text()


def test_what_only_one_input_has_is_listed_and_its_labels_are_counted() -> None:
    samples, rate = warptune.load_audio("song.mid")
    late = np.concatenate([np.zeros(5 * rate, samples.dtype), samples[: 12 * rate]])
    result = warptune.align("song.mid", (late, rate))
    assert result.unmatched[0] == pytest.approx([0, 5], abs=0.2)
    assert result.unplayed[-1][0] == pytest.approx(12, abs=0.3)
    with pytest.warns(warptune.InputWarning, match="1 of the 2 labels"):
        assert result.carry([3, 500])["index"].tolist() == [0]


def test_the_score_is_not_overwritten() -> None:
    before = pathlib.Path("song.mid").read_bytes()
    with pytest.raises(warptune.Error, match="is an input"):
        warptune.align("song.mid", "take.flac").write_midi("./song.mid")
    assert pathlib.Path("song.mid").read_bytes() == before
