"""Building and querying indexes."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from warptune import _native
from warptune._arguments import (
    Parameters,
    Path,
    assignments,
    encoded,
    existing,
    thread_count,
    whole,
)
from warptune._calls import run
from warptune._errors import Error
from warptune._inputs import Source, input_settings, open_input

Kind = Literal["match", "melody", "cover"]


class IndexSummary(NamedTuple):
    """Counts of the inputs, and then of the index's entries."""

    added: int
    unchanged: int
    skipped: int
    entries: int


@dataclass(frozen=True)
class Hit:
    """An entry that a query found. From `query_start` on, a value is NaN if it was not measured."""

    path: str
    """As it was added."""
    score: float
    """Higher is better."""
    confidence: float
    """The chance that it is right."""
    query_start: float
    query_end: float
    start: float
    end: float
    """The seconds of the query and of the entry that correspond."""
    transposition: float
    """Semitones that the query lies above the entry."""
    tempo: float
    """The query's, as a ratio to the entry's."""
    channel: int | None
    """Of a melody, from 1."""
    file: str | None = None
    """The absolute path of the entry's file today. None for an entry from memory."""

    @property
    def match(self) -> bool:
        """Whether it is more likely right than not."""
        return self.confidence >= _native.CONFIDENCE_THRESHOLD


class Index:
    """An index as it was when it was opened. Threads may share it.

    A pickle holds its path, so another process opens the file as it is then.
    """

    def __init__(self, path: Path) -> None:
        self._index = run(lambda call: _native.Index(call, existing(path)))
        self._path = os.path.realpath(path)

    def __reduce__(self) -> tuple[type["Index"], tuple[Path]]:
        return type(self), (self._path,)

    def __len__(self) -> int:
        return self._index.size

    def __repr__(self) -> str:
        return f"<warptune.Index of the kind {self.kind}, with {len(self)} entries>"

    @property
    def kind(self) -> Kind:
        return self._index.kind

    def query(
        self,
        query: Source,
        top: int = 10,
        *,
        parameters: Parameters | None = None,
        threads: int = 0,
    ) -> list[Hit]:
        """The `top` best entries, best first, as `warptune query` gives them.

        Args:
            query: A score for the kind "match", a hum for "melody", a recording for "cover"; in
                any form that `align` takes.
            top: How many at most.
            parameters: Changes to the index's design, by name.
            threads: How many this call may use; 0 means one for each core.
        """
        top, threads = whole(top, "top", 1), thread_count(threads)

        def work(call: _native.Call) -> list[Hit]:
            design = self._index.design()
            design.set(call, assignments(parameters))
            opened = open_input(call, query, "query", input_settings())
            return [Hit(**hit) for hit in self._index.query(call, design, opened, top, threads)]

        return run(work)


def choose_design(
    call: _native.Call, path: Path, kind: str | None, name: Path | None
) -> _native.RetrievalDesign:
    """An index that exists keeps its own, unless another is named."""
    if os.path.exists(path) and os.path.getsize(path) > 0:
        earlier = _native.Index(call, encoded(path))
        kind = kind or earlier.kind
        if name is None and kind == earlier.kind:
            return earlier.design()
    if kind is None:
        raise ValueError('a new index needs a kind: "match", "melody" or "cover"')
    return _native.load_retrieval_design(call, encoded(kind), encoded(name or "default"))


def add_from_memory(
    call: _native.Call,
    writer: _native.IndexWriter,
    sources: Mapping[str, Source],
    settings: _native.Settings,
) -> IndexSummary:
    added = skipped = 0
    try:
        for name, source in sources.items():
            if call.cancelled:
                break
            try:
                writer.add(call, open_input(call, source, name, settings))
                added += 1
            except ValueError as error:
                call.warn(encoded(f"skipped {error}"))
                skipped += 1
    finally:
        entries = writer.finish(call)
    return IndexSummary(added, 0, skipped, entries)


def remove_if_empty(path: Path, is_new: bool) -> None:
    """A new index with no entry would only fix the kind, which may be the mistake."""
    with contextlib.suppress(Error, OSError):
        if is_new and len(Index(path)) == 0:
            os.remove(path)


def build_index(
    path: Path,
    inputs: Path | Iterable[Path] | Mapping[str, Source],
    kind: Kind | None = None,
    *,
    design: Path | None = None,
    parameters: Parameters | None = None,
    threads: int = 0,
    cache: Path | None = None,
) -> IndexSummary:
    """Creates an index or adds to it, as `warptune index` does.

    An input that cannot be used is skipped with a warning. After Ctrl-C the index keeps what was
    finished.

    Args:
        path: The index.
        inputs: Files and folders, of which only the new and changed files are read; or a mapping
            from names to scores or recordings in memory, which replace earlier ones of that name.
        kind: "match" holds recordings to be found by MIDI, "melody" holds MIDI to be found by
            humming, and "cover" holds recordings to be found by other versions.
        design: The name or JSON file of a retrieval design.
        parameters: Changes to the design, by name.
        threads: How many files are read at once; 0 means one for each core.
        cache: A folder that keeps the features of files between calls.

    Raises:
        Error: The index cannot be written, or no input could be used.
    """
    settings, threads = input_settings(cache=cache), thread_count(threads)
    listed = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    files = []
    if isinstance(listed, Mapping):
        for name, source in listed.items():
            if isinstance(source, str | os.PathLike):
                raise TypeError(f"{name}: a file is named by its path, so give paths in a list")
    else:
        paths = list(listed)
        if not all(isinstance(each, str | os.PathLike) for each in paths):
            raise TypeError("a list holds paths; give inputs in memory as a dictionary, by name")
        files = [encoded(each) for each in paths]

    def work(call: _native.Call) -> IndexSummary:
        chosen = choose_design(call, path, kind, design)
        chosen.set(call, assignments(parameters))
        if isinstance(inputs, Mapping):
            writer = _native.IndexWriter(call, encoded(path), chosen)
            return add_from_memory(call, writer, inputs, settings)
        counts = _native.update_index(call, encoded(path), chosen, files, settings, threads)
        return IndexSummary(*counts)

    is_new = not os.path.lexists(path)
    try:
        summary = run(work)
    except (TypeError, ValueError):
        remove_if_empty(path, is_new)
        raise
    if summary.added + summary.unchanged == 0:
        remove_if_empty(path, is_new)
        raise Error(f"{os.fspath(path)}: the inputs hold nothing that this kind of index can use")
    return summary
