# Time maps, and what a score becomes through them.


cdef bytes points_of(const wt_time_map *map):
    return (<const char *>map.points)[:map.count * sizeof(wt_time_point)] if map.count else b""


cdef list sections_of(const wt_section_map *map):
    return [points_of(map.sections[i]) for i in range(map.count)]


cdef tuple bar_and_pass(const wt_played_bar *bar):
    if bar == NULL:
        return 0, 0
    return bar.bar, bar.count


cdef class Map:
    """A wt_section_map. Where a time map is wanted, it has one section."""

    cdef wt_section_map *map

    def __cinit__(self, list sections):
        cdef wt_time_map *section
        cdef wt_values times
        cdef size_t i
        self.map = wt_section_map_new()
        for packed in sections:
            section, times = wt_section_map_add(self.map), values_of(packed)
            for i in range(times.count // 2):
                wt_time_map_add(section, times.at[2 * i], times.at[2 * i + 1])

    def __dealloc__(self):
        wt_section_map_free(self.map)

    def convert(self, bytes packed, bint to_audio):
        """Continues past the ends. `to_audio` takes the first section alone."""
        cdef wt_values times = values_of(packed)
        memory = zeroed(times.count, sizeof(double))
        cdef double *results = <double *>start_of(memory)
        cdef size_t i
        with nogil:
            for i in range(times.count):
                results[i] = (wt_time_map_to_audio(self.map.sections[0], times.at[i]) if to_audio
                              else wt_section_map_to_midi(self.map, times.at[i]))
        return memory

    def occurrences(self, bytes packed):
        """A row for each time, padded with NaN, and the rows' width."""
        cdef wt_values times = values_of(packed)
        cdef size_t i, width = 1
        with nogil:
            for i in range(times.count):
                width = max(width, wt_section_map_to_audio(self.map, times.at[i], NULL, 0))
        memory = zeroed(times.count * width, sizeof(double))
        cdef double *rows = <double *>start_of(memory)
        with nogil:
            for i in range(times.count * width):
                rows[i] = NAN
            for i in range(times.count):
                wt_section_map_to_audio(self.map, times.at[i], rows + i * width, width)
        return memory, width

    def beats(self, Input score):
        """With the pass, for MusicXML."""
        cdef size_t count = 0, bar_count = 0
        cdef wt_played_beat *beats = wt_played_beats(score.midi(), self.map, False, &count)
        cdef wt_played_bar *bars = wt_played_bars(score.midi(), self.map, &bar_count)
        try:
            return [
                (b.time, b.midi_time, b.bar, b.beat)
                + (bar_and_pass(wt_played_bar_at(bars, bar_count, b.time))[1:]
                   if score.is_musicxml else ())
                for b in beats[:count]
            ]
        finally:
            free(beats)
            free(bars)

    def notes(self, Input score):
        """With the bar, the pass and the id, for MusicXML."""
        cdef size_t count = 0, bar_count = 0
        cdef const wt_midi *midi = score.midi()
        cdef wt_played_note *notes = wt_played_notes(midi, self.map, 0, &count)
        cdef wt_played_bar *bars = wt_played_bars(midi, self.map, &bar_count)
        try:
            return [
                (n.start, n.end, n.pitch, n.velocity, n.program, n.drum, n.channel + 1,
                 n.midi_time, n.note, n.held)
                + ((*bar_and_pass(wt_played_bar_of(bars, bar_count, midi, &n)),
                    wt_midi_note_id(midi, n.note).decode()) if score.is_musicxml else ())
                for n in notes[:count]
            ]
        finally:
            free(notes)
            free(bars)

    def labels(self, list spans):
        cdef size_t i, count = 0
        memory = zeroed(len(spans), sizeof(wt_label))
        cdef wt_label *labels = <wt_label *>start_of(memory)
        for i, (start, end) in enumerate(spans):
            labels[i].start, labels[i].end = start, end
        cdef wt_played_label *played = wt_played_labels(labels, len(spans), self.map, &count)
        try:
            return [(p.start, p.end, p.midi_time, p.label) for p in played[:count]]
        finally:
            free(played)

    def form(self, Input score, const char *keys):
        """`keys` holds a C int for each stretch, here and below."""
        cdef size_t count = 0
        cdef const wt_midi *midi = NULL if score is None else wt_input_midi(score.input)
        cdef wt_keyed_section *form = wt_played_form_in_keys(
            midi, self.map, <const int *>keys, &count)
        try:
            return [
                (s.played.start.midi, s.played.end.midi, s.played.start.audio, s.played.end.audio,
                 s.played.first_bar, s.played.first_beat, s.played.last_bar, s.played.last_beat,
                 s.transposition)
                for s in form[:count]
            ]
        finally:
            free(form)

    def unfold(self, Call call, Input score, const char *keys):
        cdef const wt_midi *written = score.midi()
        cdef Played played = Played()
        with nogil:
            played.midi = wt_midi_unfold_in_keys(written, self.map, <const int *>keys, &call.error)
        call.require(played.midi != NULL)
        return played


cdef class Played:
    """A score at the recording's times."""

    cdef wt_midi *midi

    def __dealloc__(self):
        wt_midi_free(self.midi)

    def snap_tempo(self, Call call, bint to_bars):
        """Returns the mean and the largest shift of the notes."""
        cdef wt_note_shift shift
        cdef wt_midi *snapped = wt_midi_snap_tempo(
            self.midi, WT_GRID_BAR if to_bars else WT_GRID_BEAT, &shift, &call.error)
        call.require(snapped != NULL)
        wt_midi_free(self.midi)
        self.midi = snapped
        return shift.mean, shift.max

    def midi_bytes(self):
        return take_text(wt_smf_format(self.midi))

    def write_midi(self, Call call, const char *path):
        cdef bint written
        with nogil:
            written = wt_write_file(path, wt_smf_format(self.midi), &call.error)
        call.require(written)

    def lyrics(self):
        cdef wt_labels *lines = wt_midi_lyrics(self.midi)
        try:
            return [(line.start, line.end, line.text.decode(errors="surrogateescape"))
                    for line in lines.labels[:lines.count]]
        finally:
            wt_labels_free(lines)

    def write_lyrics(self, Call call, const char *path):
        cdef wt_labels *lines = wt_midi_lyrics(self.midi)
        try:
            if lines.count == 0:
                raise Error("the score has no lyrics in the aligned part")
            call.require(wt_labels_write(lines, path, &call.error))
        finally:
            wt_labels_free(lines)
