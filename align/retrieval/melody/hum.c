#include "align/retrieval/melody/hum.h"

#include "align/retrieval/melody/contour.h"
#include "align/retrieval/retriever.h"

#include <gsl/gsl_statistics_float.h>
#include <math.h>
#include <stdlib.h>

enum { SHORTEST_RUN = 4, ATTACK_REACH = 4, MOST_PER_FRAME = 64 };
static const double LEAST_VOICED = 1.5; /* seconds */

static wt_pitch_frame *frames_of(const GArray *track) {
    return (wt_pitch_frame *)(void *)track->data;
}

/* Clicks and breaths can have a pitch for a moment. Returns the frames that keep theirs. */
static size_t drop_blips(GArray *track) {
    wt_pitch_frame *frames = frames_of(track);
    size_t kept = 0;
    for (size_t first = 0, end = 1; first < track->len; first = end++) {
        while (end < track->len && fabsf(frames[end].pitch - frames[end - 1].pitch) < 3)
            end++;
        for (size_t i = first; i < end; i++) {
            frames[i].pitch = end - first < SHORTEST_RUN ? 0 : frames[i].pitch;
            kept += frames[i].pitch > 0;
        }
    }
    return kept;
}

/* How many of the first notes move as a voice does: by a fourth at most, and within its range. */
static size_t count_sung_steps(const wt_contour *contour) {
    enum { LOWEST = 53, HIGHEST = 88, FOURTH = 5 };
    size_t count = 0;
    for (size_t i = 1;
         i < contour->count && wt_step_time(contour->steps[i]) < contour->start + WT_LONGEST_HUM;
         i++) {
        int pitch = wt_step_pitch(contour->steps[i]),
            leap = abs(pitch - wt_step_pitch(contour->steps[i - 1]));
        count += pitch >= LOWEST && pitch <= HIGHEST && leap > 0 && leap <= FOURTH;
    }
    return count;
}

/* The contour of a score that is most like a sung tune, as a pitch tracker would give it. */
static GArray *track_notes(const wt_midi *midi, bool *more) {
    const float DIP = 0.1F; /* the level at which a note starts, so that it is heard as an attack */
    g_autoptr(GBytes) steps = wt_encode_contours(midi);
    wt_blob data = wt_blob_of(steps);
    wt_contour tune = wt_contour_at(data, 0);
    for (wt_contour next = tune; next.count; next = wt_contour_after(data, &next))
        tune = count_sung_steps(&next) > count_sung_steps(&tune) ? next : tune;
    GArray *track = g_array_new(FALSE, TRUE, sizeof(wt_pitch_frame));
    if (tune.count == 0)
        return track;
    double seconds = fmin(tune.end, wt_midi_duration(midi)) - tune.start;
    *more = seconds > WT_LONGEST_HUM;
    size_t silent = (size_t)(tune.start / WT_PITCH_PERIOD),
           frames = (size_t)(CLAMP(seconds, 0, WT_LONGEST_HUM) / WT_PITCH_PERIOD) + 1;
    g_autofree uint8_t *pitches = g_new(uint8_t, frames);
    g_autofree bool *attacks = g_new(bool, frames);
    wt_contour_sample(&tune, tune.start, WT_PITCH_PERIOD, frames, pitches, attacks);
    g_array_set_size(track, (guint)(silent + frames));
    for (size_t i = 0; i < frames; i++)
        frames_of(track)[silent + i] = (wt_pitch_frame){pitches[i], attacks[i] ? DIP : 1};
    return track;
}

static GArray *track_input(const wt_input *input, bool *more, wt_error *error) {
    if (wt_input_midi(input))
        return track_notes(wt_input_midi(input), more);
    WT_AUTO(wt_sound) sound = wt_input_sound(input, error);
    return sound ? wt_track_pitch(sound, WT_LONGEST_HUM, more, error) : NULL;
}

wt_hum *wt_hum_new(wt_input *input, wt_error *error) {
    bool more = false;
    g_autoptr(GArray) track = track_input(input, &more, error);
    if (!track)
        return NULL;
    double voiced = (double)drop_blips(track) * WT_PITCH_PERIOD;
    if (voiced < LEAST_VOICED) {
        if (wt_input_midi(input))
            wt_fail(error, "%s: has no tune of three notes and %.1f s", wt_input_path(input),
                    LEAST_VOICED);
        else if (voiced == 0)
            wt_fail(error, "%s: is silent, or has no pitch; hum, sing or whistle for 5 to 10 s",
                    wt_input_path(input));
        else
            wt_fail(error, "%s: too short: %.1f s of it has a pitch, and a query needs %.1f s",
                    wt_input_path(input), voiced, LEAST_VOICED);
        return NULL;
    }
    if (more)
        wt_warn(error, "%s: only its first %d s are used", wt_input_path(input), WT_LONGEST_HUM);
    guint first = 0, end = track->len;
    while (frames_of(track)[first].pitch == 0)
        first++;
    while (frames_of(track)[end - 1].pitch == 0)
        end--;
    g_array_remove_range(g_array_set_size(track, end), 0, first);
    wt_hum *hum = g_new(wt_hum, 1);
    *hum = (wt_hum){g_array_ref(track), first * WT_PITCH_PERIOD, track->len * WT_PITCH_PERIOD};
    return hum;
}

wt_hum *wt_hum_decoy(const wt_hum *hum, unsigned decoy) {
    const wt_pitch_frame *frames = frames_of(hum->track);
    guint count = hum->track->len;
    wt_hum *changed = g_memdup2(hum, sizeof *hum);
    changed->track = g_array_sized_new(FALSE, FALSE, sizeof *frames, count);
    float lowest = frames[0].pitch, highest = lowest;
    for (guint i = 0; i < count; i++) {
        lowest = frames[i].pitch > 0 ? MIN(lowest, frames[i].pitch) : lowest;
        highest = MAX(highest, frames[i].pitch);
    }
    for (guint i = 0; i < count; i++) {
        wt_pitch_frame frame = frames[decoy & WT_BACKWARDS ? count - 1 - i : i];
        if (decoy & WT_INVERTED && frame.pitch > 0)
            frame.pitch = lowest + highest - frame.pitch;
        g_array_append_val(changed->track, frame);
    }
    return changed;
}

void wt_hum_free(wt_hum *hum) {
    if (hum)
        g_array_unref(hum->track);
    g_free(hum);
}

/* How far the level climbs out of a dip at this frame. */
static float attack_at(const GArray *track, size_t frame) {
    const wt_pitch_frame *frames = frames_of(track);
    if (frame == 0 || (frames[frame].pitch > 0 && frames[frame - 1].pitch == 0))
        return 1;
    if (frames[frame].pitch == 0 || frame + ATTACK_REACH >= track->len ||
        frames[frame].level > MIN(frames[frame - 1].level, frames[frame + 1].level))
        return 0;
    return fminf(fmaxf(frames[frame + ATTACK_REACH].level / frames[frame].level - 1.2F, 0), 1);
}

GArray *wt_hum_sample(const wt_hum *hum, double period) {
    GArray *sampled = g_array_new(FALSE, FALSE, sizeof(wt_hum_frame));
    float held = frames_of(hum->track)[0].pitch;
    for (size_t first = 0, end = 0; first < hum->track->len; first = end) {
        end = MIN((size_t)lround((sampled->len + 1) * period / WT_PITCH_PERIOD), hum->track->len);
        float pitches[MOST_PER_FRAME];
        size_t voiced = 0;
        wt_hum_frame frame = {0};
        for (size_t i = first; i < end && voiced < MOST_PER_FRAME; i++) {
            pitches[voiced] = frames_of(hum->track)[i].pitch;
            voiced += pitches[voiced] > 0;
            frame.attack = fmaxf(frame.attack, attack_at(hum->track, i));
        }
        frame.voiced = (float)voiced / (float)(end - first);
        frame.pitch = held = voiced ? (float)gsl_stats_float_median(pitches, 1, voiced) : held;
        g_array_append_val(sampled, frame);
    }
    return sampled;
}

double wt_hum_tune_seconds(const wt_hum *hum) {
    const double period = 0.1, memory = 0.5, wavering = 0.4; /* seconds, seconds and semitones */
    g_autoptr(GArray) sampled = wt_hum_sample(hum, period);
    float recent = g_array_index(sampled, wt_hum_frame, 0).pitch;
    double seconds = 0;
    for (guint i = 0; i < sampled->len; i++) {
        wt_hum_frame frame = g_array_index(sampled, wt_hum_frame, i);
        float away = wt_class_difference(frame.pitch, recent);
        seconds += period * frame.voiced * CLAMP((fabsf(away) - wavering) / (1 - wavering), 0, 1);
        recent += (float)(period / memory) * away;
    }
    return seconds;
}

size_t wt_hum_changes(const wt_hum *hum) {
    const double PERIOD = 0.05;
    const float STEP = 0.75F; /* semitones */
    enum { SMOOTHED = 6 };    /* frames, over which vibrato cancels */
    g_autoptr(GArray) sampled = wt_hum_sample(hum, PERIOD);
    const wt_hum_frame *frames = &g_array_index(sampled, wt_hum_frame, 0);
    float held = frames[0].pitch, before = held;
    size_t changes = 0;
    for (guint first = 0; first + SMOOTHED <= sampled->len; first++) {
        float pitch = frames[first].pitch;
        for (guint i = first + 1; i < first + SMOOTHED; i++)
            pitch += wt_class_difference(frames[i].pitch, frames[first].pitch) / SMOOTHED;
        /* A new pitch counts once it stops moving away from the last. */
        float away = fabsf(wt_class_difference(pitch, held));
        bool settled = away < fabsf(wt_class_difference(before, held)) + 0.1F;
        changes += first > 0 && away >= STEP && settled;
        held = first == 0 || (away >= STEP && settled) ? pitch : held;
        before = pitch;
    }
    return changes;
}
