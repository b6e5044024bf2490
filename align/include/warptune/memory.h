/* Inputs that are in memory, and not in files.
 *
 * `name` stands for the path, in messages and in an index. It and `settings` are copied. The caller
 * frees each result. On failure a function returns NULL and sets `error`. */
#ifndef WARPTUNE_MEMORY_H
#define WARPTUNE_MEMORY_H

#include <warptune/input.h>

WT_BEGIN_API

/* In the processor's byte order. Full scale is 1 for floats, and the type's range for integers;
 * silence is the middle of an unsigned range. */
typedef enum wt_sample_type {
    WT_SAMPLE_FLOAT32,
    WT_SAMPLE_FLOAT64,
    WT_SAMPLE_INT8,
    WT_SAMPLE_INT16,
    WT_SAMPLE_INT32,
    WT_SAMPLE_INT64,
    WT_SAMPLE_UINT8,
    WT_SAMPLE_UINT16,
    WT_SAMPLE_UINT32,
} wt_sample_type;

/* The sample of a channel in a frame lies frame * frame_stride + channel * channel_stride bytes
 * from `data`. Strides may be negative, and nothing needs to be aligned. */
typedef struct wt_samples {
    const void *data;
    wt_sample_type type;
    size_t frames;
    int channels, rate;
    ptrdiff_t frame_stride, channel_stride;
} wt_samples;

/* A recording, which is mixed and resampled just as a file of these samples would be. Their data is
 * not copied or changed, and must last until the input is freed or wt_input_release_samples is
 * called. Their features never go to the cache folder. Fails if there are no samples, or if their
 * rate, channels or length are past the limits of a file. */
wt_input *wt_input_from_samples(const wt_samples *samples, const char *name,
                                const wt_input_settings *settings, wt_error *error);

/* Ends the use of the samples by `input`, of which no stream or call may be under way. It keeps the
 * features that it has, so an alignment can still be drawn; a call that needs others fails. Does
 * nothing to an input of another sort. */
void wt_input_release_samples(wt_input *input);

/* The `size` bytes of a MIDI file, which are not kept. Fails where wt_input_open would. */
wt_input *wt_input_from_midi(const void *bytes, size_t size, const char *name,
                             const wt_input_settings *settings, wt_error *error);

typedef struct wt_plain_note {
    double start, end; /* seconds */
    int pitch;         /* from 0 to 127; middle C is 60 */
    int velocity;      /* from 1 to 127 */
    int program;       /* General MIDI's, from 0 to 127; for a drum, its kit */
    bool drum;
} wt_plain_note;

/* A score of `count` notes, in any order, which are not kept. It is a MIDI file in 4/4 at 120 beats
 * a minute, whose ticks last 0.05 ms. Fails if there are no notes, or names the first that is out
 * of range. */
wt_input *wt_input_from_notes(const wt_plain_note *notes, size_t count, const char *name,
                              const wt_input_settings *settings, wt_error *error);

WT_END_API

#endif
