# Scores and recordings.

SAMPLE_TYPES = {
    "float32": WT_SAMPLE_FLOAT32, "float64": WT_SAMPLE_FLOAT64,
    "int8": WT_SAMPLE_INT8, "int16": WT_SAMPLE_INT16,
    "int32": WT_SAMPLE_INT32, "int64": WT_SAMPLE_INT64,
    "uint8": WT_SAMPLE_UINT8, "uint16": WT_SAMPLE_UINT16, "uint32": WT_SAMPLE_UINT32,
}


cdef class SoundFont:
    cdef wt_soundfont *font

    def __cinit__(self, bytes path):
        self.font = wt_soundfont_new(<const char *>path if path else NULL)

    def __dealloc__(self):
        wt_soundfont_free(self.font)


cdef class Settings:
    cdef wt_input_settings fields
    cdef SoundFont soundfont
    cdef bytes cache

    def __cinit__(self, SoundFont soundfont not None, bytes cache):
        self.soundfont, self.cache = soundfont, cache
        self.fields.soundfont = soundfont.font
        self.fields.cache = <const char *>cache if cache else NULL


cdef bytes take_text(GString *text):
    try:
        return text.str[:text.len]
    finally:
        g_string_free(text, True)


cdef class Input:
    """Empty until one of its `open` methods has succeeded."""

    cdef wt_input *input
    cdef Settings settings
    cdef Py_buffer samples

    def __cinit__(self, Settings settings not None):
        self.settings = settings

    def __dealloc__(self):
        wt_input_free(self.input)
        PyBuffer_Release(&self.samples)

    def open_file(self, Call call, const char *path, int track=0):
        with nogil:
            self.input = wt_input_open_track(path, track, &self.settings.fields, &call.error)
        call.require(self.input != NULL)

    def open_midi(self, Call call, bytes content, const char *name):
        cdef const char *first = content
        cdef size_t size = len(content)
        with nogil:
            self.input = wt_input_from_midi(first, size, name, &self.settings.fields, &call.error)
        call.require(self.input != NULL)

    def open_notes(self, Call call, list rows, const char *name):
        cdef size_t i, count = len(rows)
        memory = zeroed(count, sizeof(wt_plain_note))
        cdef wt_plain_note *notes = <wt_plain_note *>start_of(memory)
        for i, (start, end, pitch, velocity, program, drum) in enumerate(rows):
            notes[i] = wt_plain_note(start, end, pitch, velocity, program, drum)
        with nogil:
            self.input = wt_input_from_notes(notes, count, name, &self.settings.fields, &call.error)
        call.require(self.input != NULL)

    def open_samples(self, Call call, frames, int rate, const char *name):
        """`frames` has a column for each channel."""
        cdef wt_sample_type sample_type = SAMPLE_TYPES[frames.dtype.name]
        cdef Py_buffer *view = &self.samples
        PyObject_GetBuffer(frames, view, PyBUF_STRIDES)
        cdef wt_samples samples = wt_samples(
            view.buf, sample_type, view.shape[0], view.shape[1], rate,
            view.strides[0], view.strides[1])
        self.input = wt_input_from_samples(&samples, name, &self.settings.fields, &call.error)
        call.require(self.input != NULL)

    def release_samples(self):
        wt_input_release_samples(self.input)
        PyBuffer_Release(&self.samples)

    @property
    def name(self):
        return fsdecode(wt_input_path(self.input))

    @property
    def is_midi(self):
        return wt_input_midi(self.input) != NULL

    @property
    def is_musicxml(self):
        return self.is_midi and self.midi().printed_bars.len > 0

    cdef const wt_midi *midi(self) except NULL:
        if not self.is_midi:
            raise Error(f"{self.name}: is not MIDI, so it has no notes or beats")
        return wt_input_midi(self.input)

    def midi_bytes(self):
        return take_text(wt_smf_format(self.midi()))

    def notes(self):
        cdef size_t count = 0
        cdef const wt_note *notes = wt_midi_notes(self.midi(), &count)
        return [(n.start, n.end, n.pitch, n.velocity, n.program, n.drum) for n in notes[:count]]

    def sound(self, Call call):
        """All of it, as floats."""
        cdef float[16384] block
        cdef ptrdiff_t got = 1
        cdef wt_sound *sound
        with nogil:
            sound = wt_input_sound(self.input, &call.error)
        call.require(sound != NULL)
        samples = bytearray()
        try:
            while got > 0:
                with nogil:
                    got = wt_sound_read(sound, block, sizeof(block) // sizeof(float), &call.error)
                call.require(got >= 0)
                samples += (<char *>block)[:got * sizeof(float)]
        finally:
            wt_sound_free(sound)
        return samples
