# What the binding uses of the C headers, which document it.
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint64_t

cdef extern from "<glib.h>" nogil:
    ctypedef struct GAsyncQueue
    ctypedef struct GString:
        char *str
        size_t len
    ctypedef struct GArray:
        unsigned len
    GAsyncQueue *g_async_queue_new_full(void (*free_item)(void *) noexcept nogil)
    void g_async_queue_push(GAsyncQueue *, void *)
    void *g_async_queue_try_pop(GAsyncQueue *)
    void g_async_queue_unref(GAsyncQueue *)
    char *g_strdup(const char *)
    char *g_string_free(GString *, bint)
    void *g_malloc0(size_t)
    void g_free(void *)

cdef extern from "<warptune/cancel.h>" nogil:
    const char *WT_VERSION
    ctypedef struct wt_error:
        char *message
        void (*on_warning)(void *, const char *) noexcept nogil
        void *context
    ctypedef struct wt_cancellation
    wt_cancellation *wt_cancellation_new(wt_error *)
    void wt_cancel(wt_cancellation *)
    void wt_cancellation_free(wt_cancellation *)

cdef extern from "<warptune/cpu.h>" nogil:
    int wt_use_threads(int)

cdef extern from "<warptune/section_map.h>" nogil:
    ctypedef struct wt_time_point:
        double midi, audio
    ctypedef struct wt_time_map:
        wt_time_point *points
        size_t count
    ctypedef struct wt_section_map:
        wt_time_map **sections
        size_t count
    void wt_time_map_add(wt_time_map *, double, double)
    double wt_time_map_to_audio(const wt_time_map *, double)
    wt_section_map *wt_section_map_new()
    wt_time_map *wt_section_map_add(wt_section_map *)
    double wt_section_map_to_midi(const wt_section_map *, double)
    size_t wt_section_map_to_audio(const wt_section_map *, double, double *, size_t)
    void wt_section_map_free(wt_section_map *)

cdef extern from "align/media/midi/events.h" nogil:
    ctypedef struct wt_midi:
        GArray *printed_bars
    ctypedef enum wt_tempo_grid:
        WT_GRID_BEAT, WT_GRID_BAR
    ctypedef struct wt_note_shift:
        double mean, max
    ctypedef struct wt_note:
        double start, end
        int pitch, velocity, program
        bint drum
    const wt_note *wt_midi_notes(const wt_midi *, size_t *)
    const char *wt_midi_note_id(const wt_midi *, size_t)
    wt_midi *wt_midi_snap_tempo(const wt_midi *, wt_tempo_grid, wt_note_shift *, wt_error *)
    void wt_midi_free(wt_midi *)

cdef extern from "<warptune/memory.h>" nogil:
    enum: WT_SAMPLE_RATE
    ctypedef struct wt_soundfont
    ctypedef struct wt_sound
    ctypedef struct wt_input
    ctypedef struct wt_input_settings:
        wt_soundfont *soundfont
        const char *cache
    ctypedef enum wt_sample_type:
        WT_SAMPLE_FLOAT32, WT_SAMPLE_FLOAT64, WT_SAMPLE_INT8, WT_SAMPLE_INT16, WT_SAMPLE_INT32
        WT_SAMPLE_INT64, WT_SAMPLE_UINT8, WT_SAMPLE_UINT16, WT_SAMPLE_UINT32
    ctypedef struct wt_samples:
        const void *data
        wt_sample_type type
        size_t frames
        int channels, rate
        ptrdiff_t frame_stride, channel_stride
    ctypedef struct wt_plain_note:
        double start, end
        int pitch, velocity, program
        bint drum
    wt_soundfont *wt_soundfont_new(const char *)
    void wt_soundfont_free(wt_soundfont *)
    ptrdiff_t wt_sound_read(wt_sound *, float *, size_t, wt_error *)
    void wt_sound_free(wt_sound *)
    wt_input *wt_input_open_track(const char *, int, const wt_input_settings *, wt_error *)
    wt_input *wt_input_from_samples(
        const wt_samples *, const char *, const wt_input_settings *, wt_error *)
    wt_input *wt_input_from_midi(
        const void *, size_t, const char *, const wt_input_settings *, wt_error *)
    wt_input *wt_input_from_notes(
        const wt_plain_note *, size_t, const char *, const wt_input_settings *, wt_error *)
    void wt_input_release_samples(wt_input *)
    const char *wt_input_path(const wt_input *)
    const wt_midi *wt_input_midi(const wt_input *)
    wt_sound *wt_input_sound(const wt_input *, wt_error *)
    void wt_input_free(wt_input *)

cdef extern from "<warptune/plot.h>" nogil:
    const double WT_CONFIDENCE_THRESHOLD
    ctypedef struct wt_design
    ctypedef struct wt_aligner
    ctypedef struct wt_passage:
        wt_time_point start, end
        double confidence
    ctypedef struct wt_alignment:
        wt_time_map *map
        wt_time_map *path
        wt_section_map *sections
        wt_section_map *matched
        wt_passage *passages
        size_t passage_count
        double cost, confidence, tuning, score_share, recording_share
        int transposition
        int *transpositions
        bint jumps_fit_better
    wt_design *wt_design_load(const char *, wt_error *)
    bint wt_design_set(wt_design *, const char *, wt_error *)
    bint wt_design_allow_jumps(wt_design *, bint, wt_error *)
    bint wt_design_limit_shift(wt_design *, double, wt_error *)
    void wt_design_free(wt_design *)
    wt_aligner *wt_aligner_new(wt_error *)
    void wt_aligner_free(wt_aligner *)
    wt_alignment *wt_align(
        wt_aligner *, const wt_design *, wt_input *, wt_input *, const wt_time_map *, wt_error *)
    char *wt_alignment_svg(
        const wt_design *, wt_input *, wt_input *, const wt_alignment *, wt_error *)
    void wt_alignment_free(wt_alignment *)

cdef extern from "<warptune/played.h>" nogil:
    ctypedef struct wt_label:
        double start, end
        const char *text
    ctypedef struct wt_labels:
        wt_label *labels
        size_t count
    wt_labels *wt_midi_lyrics(const wt_midi *)
    bint wt_labels_write(const wt_labels *, const char *, wt_error *)
    void wt_labels_free(wt_labels *)
    ctypedef struct wt_played_bar:
        int bar
        int count "pass"
    ctypedef struct wt_played_beat:
        double time, midi_time
        int bar, beat
    ctypedef struct wt_played_note:
        double start, end, midi_time
        size_t note
        int pitch, velocity, channel, program
        bint drum, held
    ctypedef struct wt_played_label:
        double start, end, midi_time
        size_t label
    ctypedef struct wt_played_section:
        wt_time_point start, end
        int first_bar, first_beat, last_bar, last_beat
    wt_played_beat *wt_played_beats(const wt_midi *, const wt_section_map *, bint, size_t *)
    wt_played_note *wt_played_notes(const wt_midi *, const wt_section_map *, int, size_t *)
    wt_played_bar *wt_played_bars(const wt_midi *, const wt_section_map *, size_t *)
    const wt_played_bar *wt_played_bar_at(const wt_played_bar *, size_t, double)
    const wt_played_bar *wt_played_bar_of(
        const wt_played_bar *, size_t, const wt_midi *, const wt_played_note *)
    wt_played_label *wt_played_labels(const wt_label *, size_t, const wt_section_map *, size_t *)
    ctypedef struct wt_interval:
        double start, end
    wt_interval *wt_unmatched_in_recording(const wt_section_map *, wt_interval, size_t *)
    wt_interval *wt_unmatched_in_score(const wt_section_map *, wt_interval, size_t *)

cdef extern from "<warptune/keys.h>" nogil:
    ctypedef struct wt_keyed_section:
        wt_played_section played
        int transposition
    wt_midi *wt_midi_unfold_in_keys(
        const wt_midi *, const wt_section_map *, const int *, wt_error *)
    wt_keyed_section *wt_played_form_in_keys(
        const wt_midi *, const wt_section_map *, const int *, size_t *)

cdef extern from "align/dtw/extent.h" nogil:
    wt_interval wt_input_extent(wt_input *, const wt_design *)

cdef extern from "<warptune/retrieval.h>" nogil:
    ctypedef struct wt_retrieval_design
    ctypedef struct wt_index
    ctypedef struct wt_index_writer
    ctypedef struct wt_index_summary:
        size_t added, unchanged, skipped, entries
    ctypedef struct wt_hit:
        const char *path
        size_t entry
        double score, confidence, query_start, query_end, start, end, transposition, tempo
        bint refined
        int channel
    ctypedef struct wt_hits:
        size_t count
        wt_hit *at
    wt_retrieval_design *wt_retrieval_design_load(const char *, const char *, wt_error *)
    bint wt_retrieval_design_set(wt_retrieval_design *, const char *, wt_error *)
    void wt_retrieval_design_free(wt_retrieval_design *)
    bint wt_index_update(
        const char *, const wt_retrieval_design *, const char *const *, const wt_input_settings *,
        int, wt_index_summary *, wt_error *)
    wt_index_writer *wt_index_writer_open(const char *, const wt_retrieval_design *, wt_error *)
    bint wt_index_writer_add(wt_index_writer *, wt_input *, wt_error *)
    size_t wt_index_writer_size(const wt_index_writer *)
    bint wt_index_writer_finish(wt_index_writer *, wt_error *)
    wt_index *wt_index_open(const char *, wt_error *)
    size_t wt_index_size(const wt_index *)
    const char *wt_index_kind(const wt_index *)
    wt_retrieval_design *wt_index_design(const wt_index *)
    wt_hits *wt_index_query_with(
        const wt_index *, const wt_retrieval_design *, wt_input *, size_t, int, wt_error *)
    char *wt_index_locate(const wt_index *, size_t, wt_error *)
    void wt_hits_free(wt_hits *)
    void wt_index_free(wt_index *)

# The rest is not in the installed headers.

cdef extern from "align/media/midi/events.h" nogil:
    GString *wt_smf_format(const wt_midi *)

cdef extern from "align/base/output.h" nogil:
    bint wt_write_file(const char *, GString *, wt_error *)

cdef extern from "corrupt/pair_files.h" nogil:
    ctypedef struct wt_changes:
        const char **assignments
    ctypedef struct wt_corruption:
        bint render
    ctypedef struct wt_corrupter:
        const char *preset
        wt_corruption corruption
        uint64_t seed
        wt_soundfont *soundfont
    bint wt_corruption_preset(const char *, wt_corruption *, wt_error *)
    bint wt_changes_read(wt_changes *, const char *, const char *, wt_error *)
    void wt_changes_clear(wt_changes *)
    bint wt_corruption_change(wt_corruption *, const wt_changes *, wt_error *)
    bint wt_corrupt_file(const wt_corrupter *, const char *, const char *, wt_error *)
    const char *wt_other_soundfont(const wt_error *)

cdef extern from "eval/metrics/alignment.h" nogil:
    ctypedef struct wt_event_errors:
        double mean, on_time
    wt_event_errors wt_section_event_error(const wt_section_map *, const wt_time_map *)
    double wt_path_error(const wt_time_map *, const wt_time_map *)

cdef extern from "eval/metrics/ranking.h" nogil:
    ctypedef struct wt_values:
        const double *at
        size_t count
    ctypedef struct wt_t_test:
        double difference, p
    ctypedef struct wt_estimate:
        double value, low, high
    double wt_first_rank(wt_values, wt_values)
    double wt_average_precision(wt_values, wt_values, size_t)
    double wt_auroc(wt_values, wt_values)
    double wt_kendall_tau(wt_values, wt_values)
    wt_t_test wt_paired_t_test(wt_values, wt_values)
    wt_estimate wt_bootstrap_mean(wt_values, uint64_t)

cdef extern from "search/optimizer/optimizer.h" nogil:
    enum: WT_MAX_DIMENSIONS
    ctypedef enum wt_dimension_kind:
        WT_DIMENSION_REAL, WT_DIMENSION_INTEGER, WT_DIMENSION_CATEGORY
    ctypedef struct wt_dimension:
        wt_dimension_kind kind
        double min, max
        bint logarithmic
    ctypedef struct wt_space:
        size_t count
        wt_dimension *dimensions
    ctypedef struct wt_point:
        double *at
    ctypedef struct wt_observation:
        wt_point point
        double value, work
    ctypedef struct wt_schedule:
        pass
    ctypedef struct wt_strategy:
        uint64_t seed
        wt_schedule schedule
        const wt_point *start
    ctypedef struct wt_optimizer
    wt_schedule wt_schedule_for(size_t)
    wt_optimizer *wt_optimizer_new(const wt_space *, const wt_strategy *, wt_error *)
    bint wt_optimizer_ask(wt_optimizer *, wt_point *)
    bint wt_optimizer_tell(wt_optimizer *, const wt_observation *, wt_error *)
    void wt_optimizer_free(wt_optimizer *)
