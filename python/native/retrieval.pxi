# Building and querying indexes.


cdef class RetrievalDesign:
    cdef wt_retrieval_design *design

    def __dealloc__(self):
        wt_retrieval_design_free(self.design)

    def set(self, Call call, list assignments):
        for assignment in assignments:
            call.require(wt_retrieval_design_set(self.design, assignment, &call.error))


def load_retrieval_design(Call call, const char *kind, const char *name):
    cdef RetrievalDesign loaded = RetrievalDesign()
    loaded.design = wt_retrieval_design_load(kind, name, &call.error)
    call.require(loaded.design != NULL)
    return loaded


def update_index(Call call, const char *path, RetrievalDesign design, list inputs,
                 Settings settings, int threads):
    memory = zeroed(len(inputs) + 1, sizeof(char *))
    cdef const char **paths = <const char **>start_of(memory)
    cdef wt_index_summary summary
    cdef bint updated
    cdef size_t i
    for i, each in enumerate(inputs):
        paths[i] = each
    with nogil:
        updated = wt_index_update(
            path, design.design, paths, &settings.fields, threads, &summary, &call.error)
    call.require(updated)
    return summary.added, summary.unchanged, summary.skipped, summary.entries


cdef class IndexWriter:
    """Holds the index's lock until `finish`, which must be its last call."""

    cdef wt_index_writer *writer

    def __cinit__(self, Call call, const char *path, RetrievalDesign design):
        with nogil:
            self.writer = wt_index_writer_open(path, design.design, &call.error)
        call.require(self.writer != NULL)

    def add(self, Call call, Input entry):
        cdef bint added
        with nogil:
            added = wt_index_writer_add(self.writer, entry.input, &call.error)
        call.require(added)

    def finish(self, Call call):
        cdef size_t entries = wt_index_writer_size(self.writer)
        cdef bint finished
        with nogil:
            finished = wt_index_writer_finish(self.writer, &call.error)
        self.writer = NULL
        call.require(finished)
        return entries


cdef object locate(Call call, const wt_index *index, size_t entry):
    cdef char *file = wt_index_locate(index, entry, &call.error)
    call.require(file != NULL)
    try:
        return fsdecode(file) or None
    finally:
        free(file)


cdef dict describe_hit(const wt_hit *hit, file):
    cdef double known = 0 if hit.refined else NAN
    return {
        "path": fsdecode(hit.path),
        "score": hit.score,
        "confidence": hit.confidence,
        "query_start": known + hit.query_start,
        "query_end": known + hit.query_end,
        "start": known + hit.start,
        "end": known + hit.end,
        "transposition": known + hit.transposition,
        "tempo": known + hit.tempo,
        "channel": hit.channel if hit.channel > 0 else None,
        "file": file,
    }


cdef class Index:
    cdef wt_index *index

    def __cinit__(self, Call call, const char *path):
        with nogil:
            self.index = wt_index_open(path, &call.error)
        call.require(self.index != NULL)

    def __dealloc__(self):
        wt_index_free(self.index)

    @property
    def size(self):
        return wt_index_size(self.index)

    @property
    def kind(self):
        return wt_index_kind(self.index).decode()

    def design(self):
        cdef RetrievalDesign copy = RetrievalDesign()
        copy.design = wt_index_design(self.index)
        return copy

    def query(self, Call call, RetrievalDesign design, Input query, size_t top, int threads):
        cdef wt_hits *hits
        with nogil:
            hits = wt_index_query_with(
                self.index, design.design, query.input, top, threads, &call.error)
        call.require(hits != NULL)
        try:
            return [
                describe_hit(&hits.at[i], locate(call, self.index, hits.at[i].entry))
                for i in range(hits.count)
            ]
        finally:
            wt_hits_free(hits)
