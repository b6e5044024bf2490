"""MusicXML, lyrics and the tempo grid; and an optimizer that is pickled."""

import json
import math
import pathlib
import pickle
import random

import numpy as np
import pytest
from support import program, read_rows

import warptune
from warptune import Choice, Integer, Optimizer, Real


def write_song(path: str) -> bytes:
    """Six bars from number 11, played twice, with a word of each verse at the start."""
    rng = random.Random(1)
    verses = "".join(f"<lyric><text>{word}</text></lyric>" for word in ("one", "two"))
    notes = [
        f"<note id='n{n}'><pitch><step>{rng.choice('ABCDEFG')}</step><octave>4</octave></pitch>"
        f"<duration>1</duration>{'' if n else verses}</note>"
        for n in range(24)
    ]
    notes[-1] += "<barline><repeat direction='backward'/></barline>"
    bars = "".join(
        f"<measure number='{11 + bar}'>{''.join(notes[4 * bar : 4 * bar + 4])}</measure>"
        for bar in range(6)
    )
    content = f"<score-partwise><part>{bars}</part></score-partwise>".encode()
    pathlib.Path(path).write_bytes(content)
    return content


def test_musicxml_gives_what_the_program_does_even_after_pickling() -> None:
    content = write_song("sheet.musicxml")
    outputs = ["-o", "grid.mid", "--tempo-grid=bar", "--notes=sheet.csv", "--lyrics=sheet.srt"]
    printed = json.loads(program("align", "sheet.musicxml", "sheet.musicxml", "--json", *outputs))
    for score in ("sheet.musicxml", content):
        result = pickle.loads(pickle.dumps(warptune.align(score, "sheet.musicxml")))
        wanted = [(int(row["bar"]), int(row["pass"]), row["id"]) for row in read_rows("sheet.csv")]
        assert result.notes[["bar", "pass", "id"]].tolist() == wanted
        assert result.downbeats[["bar", "pass"]].tolist()[5:7] == [(16, 1), (11, 2)]
        assert [text for _, _, text in result.lyrics] == ["one", "two"]
        result.write_lyrics("ours.srt")
        assert pathlib.Path("ours.srt").read_text() == pathlib.Path("sheet.srt").read_text()
        assert result.midi_bytes(tempo_grid="bar") == pathlib.Path("grid.mid").read_bytes()
        shift = printed["tempo_grid"]["max_shift"]
        assert result.tempo_grid_shift("bar")[1] == pytest.approx(shift, abs=1e-6)


def test_each_section_is_written_in_its_own_key() -> None:
    notes = warptune.load_notes("song.mid")
    higher = notes.copy()
    higher["pitch"] += 2 * ~higher["drum"]
    for time in ("start", "end"):
        higher[time] += notes["end"].max()
    take = np.concatenate([notes, higher])
    result = warptune.align("song.mid", take, jumps=True)
    assert result.keyed_form["transposition"].tolist() == [0, 2]
    assert result.form.tolist() == [row[:-1] for row in result.keyed_form.tolist()]
    written = warptune.load_notes(result.midi_bytes(transpose=True))
    assert sorted(written["pitch"]) == sorted(take["pitch"])


def test_a_track_must_be_there() -> None:
    with pytest.raises(warptune.Error, match="take.flac: has no audio track 2"):
        warptune.align("song.mid", "take.flac", track=2)


def test_a_pickled_optimizer_goes_on_as_it_would_have() -> None:
    space: dict[str, Real | Integer | Choice] = {
        "x": Real(0.1, 10, log=True),
        "n": Integer(1, 9),
        "mode": Choice(["a", "b"]),
    }
    original = Optimizer(space, trials=12, seed=3, start={"x": 1, "n": 2, "mode": "a"})
    rng, waiting = random.Random(2), []
    for _ in range(24):
        copy = pickle.loads(pickle.dumps(original))
        waiting.append(original.ask())
        assert copy.ask() == waiting[-1]
        while waiting and rng.random() < 0.6:
            asked = waiting.pop(rng.randrange(len(waiting)))
            original.tell(asked, math.nan if asked["n"] == 9 else abs(asked["x"] - asked["n"]))
    assert pickle.loads(pickle.dumps(original)).best == original.best
