"""A folder of songs and recordings that all tests share, and work in."""

import os
import pathlib
from collections.abc import Iterator

import pytest
from support import compose, program, read_rows


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--slow", action="store_true", help="also run what takes minutes")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("filterwarnings", "error::UserWarning")


@pytest.fixture
def slow(request: pytest.FixtureRequest) -> bool:
    return bool(request.config.getoption("--slow"))


@pytest.fixture(scope="session", autouse=True)
def studio(tmp_path_factory: pytest.TempPathFactory) -> Iterator[pathlib.Path]:
    """song.mid and its performance take.flac; songs/N.mid and their plain recordings/N.wav."""
    folder, before = tmp_path_factory.mktemp("studio"), os.getcwd()
    os.chdir(folder)
    os.environ["WARPTUNE_CACHE"] = str(folder / "cache")
    os.mkdir("songs")
    os.mkdir("recordings")
    for seed in range(3):
        compose(seed).write(f"songs/{seed}.mid")
        program("render", f"songs/{seed}.mid", "-o", f"recordings/{seed}.wav")
    compose(0).write("song.mid")
    program("corrupt", "song.mid", "-o", "human", "--preset", "human", "--seed", "3")
    os.link(os.path.join("human", read_rows("human/pairs.csv")[0]["audio"]), "take.flac")
    yield folder
    os.chdir(before)
