"""Indexes."""

import json
import pathlib
import pickle
from typing import Any

import pytest
import soundfile
from support import compose, program

import warptune


def hum(seed: int) -> tuple[Any, int]:
    tune = compose(seed)
    del tune.instruments[1]
    tune.instruments[0].program = 73
    samples, rate = warptune.load_audio(tune)
    return samples[: 10 * rate], rate


@pytest.mark.parametrize(
    ("kind", "folder", "query"),
    [("match", "recordings", "song.mid"), ("cover", "recordings", "take.flac")]
    + [("melody", "songs", "hum.wav")],
)
def test_hits_equal_the_programs(kind: Any, folder: str, query: str) -> None:
    soundfile.write("hum.wav", *hum(0))
    assert warptune.build_index(f"{kind}.index", folder, kind) == (3, 0, 0, 3)
    assert warptune.build_index(f"{kind}.index", [pathlib.Path(folder)]) == (0, 3, 0, 3)
    program("index", "--kind", kind, folder, "-o", f"{kind}.theirs")
    lines = program("query", f"{kind}.theirs", query, "--json").splitlines()
    index = warptune.Index(f"{kind}.index")
    hits = index.query(warptune.load_notes(query) if kind == "match" else soundfile.read(query))

    assert (len(index), index.kind) == (3, kind)
    assert hits[0].path.startswith(f"{folder}/0.")
    for hit, row in zip(index.query(query), map(json.loads, lines), strict=True):
        assert (hit.path, hit.match, hit.channel) == (row["path"], row["match"], row["channel"])
        assert (hit.score, hit.confidence) == pytest.approx(
            (row["score"], row["confidence"]), abs=1e-5
        )
        for name in ("query_start", "end", "transposition", "tempo"):
            expected = float("nan") if row[name] is None else row[name]
            assert getattr(hit, name) == pytest.approx(expected, abs=1e-5, nan_ok=True)


def test_entries_may_come_from_memory_and_a_bad_one_is_skipped() -> None:
    tunes = {"broken": b"MThd", **{f"tune {seed}": compose(seed) for seed in range(3)}}
    with pytest.warns(warptune.InputWarning, match="skipped broken"):
        assert warptune.build_index("tunes.index", tunes, "melody") == (3, 0, 1, 3)
    assert [hit.path for hit in warptune.Index("tunes.index").query(hum(2), top=1)] == ["tune 2"]


def test_entries_from_memory_have_no_file_in_any_folder(monkeypatch: pytest.MonkeyPatch) -> None:
    path = pathlib.Path("named.index").absolute()
    warptune.build_index(path, {"tune": compose(2)}, "melody")
    monkeypatch.chdir("songs")
    assert warptune.build_index(path, {"tune": compose(2)}).entries == 1
    program("index", "--prune", "-o", str(path))
    assert [(hit.path, hit.file) for hit in warptune.Index(path).query(hum(2))] == [("tune", None)]


def test_an_index_is_pickled_by_its_path(monkeypatch: pytest.MonkeyPatch) -> None:
    warptune.build_index("pickled.index", "songs", "melody")
    index = warptune.Index("pickled.index")
    monkeypatch.chdir("songs")
    hits = pickle.loads(pickle.dumps(index)).query(hum(1))
    assert hits == index.query(hum(1))
    assert hits[0].file == str(pathlib.Path("1.mid").resolve())


def test_recordings_from_memory_are_matched_as_their_files_are() -> None:
    takes = {f"take {n}": soundfile.read(f"recordings/{n}.wav") for n in range(3)}
    warptune.build_index("takes.index", takes, "match")
    warptune.build_index("files.index", "recordings", "match")
    ours, theirs = (warptune.Index(f"{n}.index").query("songs/1.mid") for n in ("takes", "files"))
    assert ours[0].path == "take 1"
    assert [hit.score for hit in ours] == [hit.score for hit in theirs]


def test_mistakes_are_named() -> None:
    with pytest.raises(ValueError, match="needs a kind"):
        warptune.build_index("wrong.index", "recordings")
    with pytest.raises(warptune.Error, match="hold nothing"):
        warptune.build_index("wrong.index", "songs", "cover")
    assert warptune.build_index("wrong.index", "songs", "melody").entries == 3
    with pytest.raises(warptune.Error, match="wrong.index"):
        warptune.build_index("wrong.index", "recordings", "cover")
    with pytest.raises(warptune.Error, match="song.mid"):
        warptune.Index("song.mid")
    with pytest.raises(warptune.Error, match="shortlst"):
        warptune.Index("wrong.index").query("take.flac", parameters={"shortlst": 5})
