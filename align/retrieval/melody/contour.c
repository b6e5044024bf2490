#include "align/retrieval/melody/contour.h"

#include <math.h>

enum { CHANNELS = 16, FEWEST_STEPS = 3 };
/* In ticks. A longer rest, or note, ends the contour: nobody hums through it. */
enum { LONGEST_HOLD = 300, LAST_HOLD = 75 };

typedef struct tick {
    uint32_t note; /* its number, from 1; 0 in a rest */
    uint8_t pitch, filled /* eighths of the tick */;
} tick;

static void paint(tick *ticks, size_t count, const wt_note *note, uint32_t number) {
    double start = note->start / WT_STEP_TICK;
    double end = fmin(fmax(note->end / WT_STEP_TICK, start + 1), start + LONGEST_HOLD);
    uint8_t pitch = (uint8_t)CLAMP(lroundf((float)note->pitch + note->bend), 1, 127);
    for (size_t i = (size_t)start; (double)i < end && i < count; i++) {
        uint8_t filled = (uint8_t)(8 * (fmin(end, (double)i + 1) - fmax(start, (double)i)) + 0.5);
        if (filled > ticks[i].filled ||
            (filled > 0 && filled == ticks[i].filled && pitch >= ticks[i].pitch))
            ticks[i] = (tick){number, pitch, filled};
    }
}

static void add_step(GArray *steps, size_t time, unsigned channel, unsigned pitch) {
    wt_step step = wt_step_at(time, channel, pitch);
    g_array_append_val(steps, step);
}

static void trace(const tick *ticks, size_t count, unsigned channel, GArray *steps) {
    guint first = steps->len;
    uint32_t note = 0;
    size_t onset = 0, sounded = 0;
    for (size_t i = 0; i <= count; i++) {
        bool begins = i < count && ticks[i].note && ticks[i].note != note;
        if (steps->len > first && (i == count || (begins && i > onset + LONGEST_HOLD))) {
            if (steps->len - first < FEWEST_STEPS)
                g_array_set_size(steps, first);
            else
                add_step(steps, sounded + LAST_HOLD, channel, 0);
            first = steps->len;
        }
        if (begins) {
            add_step(steps, onset = i, channel, ticks[i].pitch);
            note = ticks[i].note;
        }
        sounded = i < count && ticks[i].note ? i : sounded;
    }
}

GBytes *wt_encode_contours(const wt_midi *midi) {
    size_t count = 0, length = (size_t)(wt_midi_duration(midi) / WT_STEP_TICK) + 2;
    const wt_note *notes = wt_midi_notes(midi, &count);
    g_autoptr(GArray) steps = g_array_new(FALSE, FALSE, sizeof(wt_step));
    for (unsigned channel = 0; channel < CHANNELS; channel++) {
        g_autofree tick *ticks = g_new0(tick, length);
        for (size_t i = 0; i < count; i++)
            if (notes[i].channel % CHANNELS == channel && !notes[i].drum)
                paint(ticks, length, &notes[i], (uint32_t)i + 1);
        trace(ticks, length, channel, steps);
    }
    return g_bytes_new(steps->data, steps->len * sizeof(wt_step));
}

wt_contour wt_contour_at(wt_blob data, size_t first) {
    const wt_step *steps = data.bytes;
    size_t total = data.size / sizeof *steps, end = first;
    while (end + 1 < total && wt_step_pitch(steps[end]) && steps[end + 1] >> 11 >= steps[end] >> 11)
        end++;
    return end == first ? (wt_contour){0}
                        : (wt_contour){steps + first, first, end - first,
                                       wt_step_time(steps[first]), wt_step_time(steps[end])};
}

void wt_contour_sample(const wt_contour *contour, double start, double period, size_t frames,
                       uint8_t *pitches, bool *attacks) {
    const wt_step *step = contour->steps, *last = step + contour->count - 1;
    for (size_t frame = 0; frame < frames; frame++) {
        double from = start + (double)frame * period, to = from + period, most = -HUGE_VAL;
        while (step < last && wt_step_time(step[1]) <= from)
            step++;
        bool attack = false;
        pitches[frame] = 0;
        for (const wt_step *next = step; next == step || (next <= last && wt_step_time(*next) < to);
             next++) {
            double filled = fmin(wt_step_time(next[1]), to) - fmax(wt_step_time(*next), from);
            if (filled > most + 1e-9 ||
                (filled > most - 1e-9 && wt_step_pitch(*next) > pitches[frame])) {
                most = filled;
                pitches[frame] = (uint8_t)wt_step_pitch(*next);
            }
            attack |= wt_step_time(*next) >= from && wt_step_time(*next) < to;
        }
        if (attacks)
            attacks[frame] = attack;
    }
}
