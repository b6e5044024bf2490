# Time maps, and what a score becomes through them.


cdef bytes points_of(const wt_time_map *map):
    return (<const char *>map.points)[:map.count * sizeof(wt_time_point)] if map.count else b""


cdef list sections_of(const wt_section_map *map):
    return [points_of(map.sections[i]) for i in range(map.count)]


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
        cdef size_t count = 0
        cdef wt_played_beat *beats = wt_played_beats(score.midi(), self.map, False, &count)
        try:
            return [(b.time, b.midi_time, b.bar, b.beat) for b in beats[:count]]
        finally:
            free(beats)

    def notes(self, Input score):
        cdef size_t count = 0
        cdef wt_played_note *notes = wt_played_notes(score.midi(), self.map, 0, &count)
        try:
            return [
                (n.start, n.end, n.pitch, n.velocity, n.program, n.drum, n.channel + 1,
                 n.midi_time, n.note, n.held)
                for n in notes[:count]
            ]
        finally:
            free(notes)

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

    def form(self, Input score):
        cdef size_t count = 0
        cdef const wt_midi *midi = NULL if score is None else wt_input_midi(score.input)
        cdef wt_played_section *form = wt_played_form(midi, self.map, &count)
        try:
            return [
                (s.start.midi, s.end.midi, s.start.audio, s.end.audio,
                 s.first_bar, s.first_beat, s.last_bar, s.last_beat)
                for s in form[:count]
            ]
        finally:
            free(form)

    cdef GString *unfold(self, Call call, Input score, int semitones) except NULL:
        cdef const wt_midi *written = score.midi()
        cdef wt_midi *played
        cdef GString *content = NULL
        with nogil:
            played = wt_midi_unfold(written, self.map, &call.error)
            if played:
                wt_midi_transpose(played, semitones)
                content = wt_smf_format(played)
            wt_midi_free(played)
        call.require(content != NULL)
        return content

    def midi_bytes(self, Call call, Input score, int semitones):
        return take_text(self.unfold(call, score, semitones))

    def write_midi(self, Call call, Input score, int semitones, const char *path):
        cdef GString *content = self.unfold(call, score, semitones)
        cdef bint written
        with nogil:
            written = wt_write_file(path, content, &call.error)
        call.require(written)
