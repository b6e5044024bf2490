# Designs, aligners and their results.


cdef class Design:
    cdef wt_design *design

    def __cinit__(self, Call call, const char *name, list assignments, bint jumps, double shift):
        self.design = wt_design_load(name, &call.error)
        call.require(self.design != NULL)
        for assignment in assignments:
            call.require(wt_design_set(self.design, assignment, &call.error))
        call.require(wt_design_allow_jumps(self.design, jumps, &call.error)
                     and wt_design_limit_shift(self.design, shift, &call.error))

    def __dealloc__(self):
        wt_design_free(self.design)


cdef class Aligner:
    cdef wt_aligner *aligner

    def __cinit__(self, Call call):
        self.aligner = wt_aligner_new(&call.error)
        call.require(self.aligner != NULL)

    def __dealloc__(self):
        wt_aligner_free(self.aligner)


cdef class Result:
    cdef wt_alignment *found
    cdef Design design
    cdef Input score, recording

    def __cinit__(self, Call call, Aligner aligner, Design design, Input score, Input recording,
                  Map anchors, int threads):
        cdef int earlier
        self.design, self.score, self.recording = design, score, recording
        with nogil:
            earlier = wt_use_threads(threads)
            self.found = wt_align(aligner.aligner, design.design, score.input, recording.input,
                                  anchors.map.sections[0], &call.error)
            wt_use_threads(earlier)
        call.require(self.found != NULL)

    def __dealloc__(self):
        wt_alignment_free(self.found)

    def numbers(self):
        return {
            "cost": self.found.cost,
            "confidence": self.found.confidence,
            "transposition": self.found.transposition,
            "transpositions": tuple(
                [self.found.transpositions[i] for i in range(self.found.matched.count)]),
            "tuning": self.found.tuning,
            "score_share": self.found.score_share,
            "recording_share": self.found.recording_share,
            "jumps_fit_better": self.found.jumps_fit_better,
        }

    def maps(self):
        return (points_of(self.found.map), points_of(self.found.path),
                sections_of(self.found.sections), sections_of(self.found.matched))

    def passages(self):
        return [
            (p.start.midi, p.end.midi, p.start.audio, p.end.audio, p.confidence)
            for p in self.found.passages[:self.found.passage_count]
        ]

    def unmatched(self, bint in_score):
        cdef size_t count = 0
        cdef Input source = self.score if in_score else self.recording
        cdef wt_interval whole = wt_input_extent(source.input, self.design.design)
        cdef wt_interval *spans
        if in_score:
            spans = wt_unmatched_in_score(self.found.matched, whole, &count)
        else:
            spans = wt_unmatched_in_recording(self.found.matched, whole, &count)
        try:
            return [(span.start, span.end) for span in spans[:count]]
        finally:
            free(spans)

    def svg(self, Call call):
        cdef char *text
        with nogil:
            text = wt_alignment_svg(self.design.design, self.score.input, self.recording.input,
                                    self.found, &call.error)
        call.require(text != NULL)
        try:
            return text.decode("utf-8", "replace")
        finally:
            free(text)
