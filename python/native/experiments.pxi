# Corruptions, metrics and the optimizer.


cdef class Corrupter:
    cdef wt_corrupter fields
    cdef bytes preset
    cdef wt_changes changes

    def __cinit__(self, Call call, bytes preset, list assignments, uint64_t seed, bytes room, bytes background):
        cdef wt_corruption *corruption = &self.fields.corruption
        cdef const char *room_path = NULL
        cdef const char *background_path = NULL
        cdef const char **texts
        if room is not None:
            room_path = room
        if background is not None:
            background_path = background
        self.preset = preset
        self.fields.preset, self.fields.seed = preset, seed
        call.require(wt_corruption_preset(preset, corruption, &call.error))
        call.require(wt_changes_read(&self.changes, room_path, background_path, &call.error))
        texts = <const char **>g_malloc0((len(assignments) + 1) * sizeof(char *))
        for place, each in enumerate(assignments):
            texts[place] = each
        self.changes.assignments = texts
        changed = wt_corruption_change(corruption, &self.changes, &call.error)
        self.changes.assignments = NULL
        g_free(texts)
        call.require(changed)

    def __dealloc__(self):
        wt_changes_clear(&self.changes)

    @property
    def renders(self):
        return self.fields.corruption.render

    def write(self, Call call, SoundFont soundfont, const char *original, const char *stem):
        cdef bint written
        self.fields.soundfont = soundfont.font
        with nogil:
            written = wt_corrupt_file(&self.fields, original, stem, &call.error)
        call.require(written)


def other_soundfont():
    cdef Call unheard = Call()
    cdef const char *path = wt_other_soundfont(&unheard.error)
    return fsdecode(path) if path else None


def event_error(Map estimate, Map truth):
    cdef wt_event_errors errors = wt_section_event_error(estimate.map, truth.map.sections[0])
    return errors.mean, errors.on_time


def path_error(Map path, Map truth):
    return wt_path_error(path.map.sections[0], truth.map.sections[0])


def first_rank(bytes right, bytes wrong):
    return wt_first_rank(values_of(right), values_of(wrong))


def average_precision(bytes right, bytes wrong, size_t relevant):
    cdef wt_values found = values_of(right), others = values_of(wrong)
    cdef double precision
    with nogil:
        precision = wt_average_precision(found, others, relevant)
    return precision


def auroc(bytes positives, bytes negatives):
    return wt_auroc(values_of(positives), values_of(negatives))


def kendall_tau(bytes first, bytes second):
    cdef wt_values x = values_of(first), y = values_of(second)
    cdef double tau
    with nogil:
        tau = wt_kendall_tau(x, y)
    return tau


def paired_t_test(bytes first, bytes second):
    cdef wt_t_test test = wt_paired_t_test(values_of(first), values_of(second))
    return test.difference, test.p


def bootstrap_mean(bytes packed, uint64_t seed):
    cdef wt_values values = values_of(packed)
    cdef wt_estimate mean
    with nogil:
        mean = wt_bootstrap_mean(values, seed)
    return mean.value, mean.low, mean.high


DIMENSION_KINDS = {
    "real": WT_DIMENSION_REAL, "integer": WT_DIMENSION_INTEGER, "category": WT_DIMENSION_CATEGORY,
}


cdef class Optimizer:
    cdef wt_optimizer *optimizer
    cdef wt_space space

    def __cinit__(self, Call call, list dimensions, size_t trials, uint64_t seed, list start):
        cdef wt_strategy strategy
        cdef wt_point first
        cdef size_t i
        self.space.count = len(dimensions)  # the library refuses too many
        for i, (kind, low, high, log) in enumerate(dimensions[:WT_MAX_DIMENSIONS]):
            self.space.dimensions[i] = wt_dimension(DIMENSION_KINDS[kind], low, high, log)
        memset(&strategy, 0, sizeof(strategy))
        strategy.seed = seed
        strategy.schedule = wt_schedule_for(trials)
        if start is not None:
            fill_point(&first, start)
            strategy.start = &first
        self.optimizer = wt_optimizer_new(&self.space, &strategy, &call.error)
        call.require(self.optimizer != NULL)

    def __dealloc__(self):
        wt_optimizer_free(self.optimizer)

    def ask(self):
        cdef wt_point point
        cdef bint found
        with nogil:
            found = wt_optimizer_ask(self.optimizer, &point)
        return [point.at[i] for i in range(self.space.count)] if found else None

    def tell(self, Call call, list coordinates, double value):
        cdef wt_observation seen
        fill_point(&seen.point, coordinates)
        seen.value, seen.work = value, 0
        call.require(wt_optimizer_tell(self.optimizer, &seen, &call.error))


cdef fill_point(wt_point *point, list coordinates):
    cdef size_t i
    memset(point, 0, sizeof(wt_point))
    for i, coordinate in enumerate(coordinates[:WT_MAX_DIMENSIONS]):
        point.at[i] = coordinate
