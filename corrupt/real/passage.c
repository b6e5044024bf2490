#include "corrupt/real/passage.h"

#include "align/media/midi/bars.h"

#include <math.h>
#include <string.h>

enum { DRUM_CHANNEL = 9, TICKS_PER_STEP = 40, FEWEST_BAR_STEPS = 12, MOST_BAR_STEPS = 96 };

/* From steps to seconds: the song's own beats or, where they are no musician's, 120 a minute. */
static wt_time_map *step_clock(const wt_midi *song, int *bar_steps, double start) {
    double quarter =
        song->duration * song->division / fmax(wt_midi_tick_at(song, song->duration), 1);
    wt_time_map *clock = wt_time_map_new();
    *bar_steps = 4 * WT_STEPS_PER_QUARTER;
    double step_ticks = (double)song->division / WT_STEPS_PER_QUARTER;
    g_autoptr(GArray) meters = wt_midi_meters(song);
    wt_bar bar = wt_bar_at(meters, wt_midi_tick_at(song, start));
    if (quarter < 0.15 || quarter > 2) {
        wt_time_map_add(clock, 0, start);
        wt_time_map_add(clock, 2 * WT_STEPS_PER_QUARTER * (song->duration + 1),
                        start + song->duration + 1);
        return clock;
    }
    long steps = lround(bar.meter->bar_ticks / step_ticks);
    *bar_steps = steps >= FEWEST_BAR_STEPS && steps <= MOST_BAR_STEPS ? (int)steps : *bar_steps;
    for (int step = 0; step == 0 || clock->points[clock->count - 1].audio < song->duration + 1;
         step += WT_STEPS_PER_QUARTER) {
        double time = wt_midi_seconds_at(song, fmax(bar.start, 0) + step * step_ticks);
        wt_time_map_add(clock, step,
                        step ? fmax(time, clock->points[clock->count - 1].audio + 0.05) : time);
    }
    return clock;
}

static int compare_notes(gconstpointer first, gconstpointer second) {
    const wt_grid_note *a = first, *b = second;
    return a->start != b->start ? a->start - b->start : a->pitch - b->pitch;
}

void wt_passage_notes_sort(wt_passage_notes *passage) {
    g_array_sort(passage->notes, compare_notes);
}

wt_passage_notes *wt_passage_notes_choose(const wt_midi *song, double seconds, gsl_rng *random) {
    size_t count = 0, latest = 0;
    const wt_note *notes = wt_midi_notes(song, &count);
    while (latest + 1 < count && notes[latest + 1].start < song->duration - seconds)
        latest++;
    wt_passage_notes *passage = g_new(wt_passage_notes, 1);
    double anchor = notes[gsl_rng_uniform_int(random, latest + 1)].start;
    wt_time_map *clock = passage->clock = step_clock(song, &passage->bar_steps, anchor);
    double start = clock->points[0].audio;
    double steps = wt_time_map_to_midi(clock, fmin(anchor + seconds, song->duration));
    passage->bars =
        (int)fmax(ceil(steps / passage->bar_steps - 0.01),
                  floor((wt_time_map_to_midi(clock, anchor) + 1) / passage->bar_steps) + 1);
    passage->notes = g_array_new(FALSE, FALSE, sizeof(wt_grid_note));
    int end = passage->bars * passage->bar_steps;
    for (const wt_note *note = notes; note < notes + count; note++) {
        int step = (int)lround(wt_time_map_to_midi(clock, note->start));
        int last = (int)lround(wt_time_map_to_midi(clock, note->end));
        wt_grid_note placed = {
            step,
            CLAMP(last, step + 1, MAX(end, step + 1)),
            note->pitch,
            (int)CLAMP(lroundf((float)note->velocity * sqrtf(note->gain)), 20, 127),
            note->drum ? 0 : note->program,
            note->track * WT_CHANNELS + note->channel,
            WT_SAMPLED,
            note->drum,
            true,
            true};
        if (note->start >= start - 0.02 && step >= 0 && step < end)
            g_array_append_val(passage->notes, placed);
    }
    for (size_t i = 0; i < clock->count; i++)
        clock->points[i].audio -= start;
    wt_passage_notes_sort(passage);
    return passage;
}

void wt_passage_notes_free(wt_passage_notes *passage) {
    if (!passage)
        return;
    g_array_unref(passage->notes);
    wt_time_map_free(passage->clock);
    g_free(passage);
}

double wt_passage_notes_step(const wt_passage_notes *passage) {
    int steps = passage->bars * passage->bar_steps;
    return wt_time_map_to_audio(passage->clock, steps) / steps;
}

uint64_t *wt_passage_notes_bar_digests(const wt_passage_notes *passage) {
    uint64_t *digests = g_new0(uint64_t, (size_t)passage->bars);
    for (guint i = 0; i < passage->notes->len; i++) {
        const wt_grid_note *note = wt_grid_note_at(passage, i);
        uint64_t *digest = &digests[note->start / passage->bar_steps];
        if (note->written)
            *digest = *digest * 1000003 +
                      (uint64_t)(note->start % passage->bar_steps * WT_KEYS + note->pitch + 1);
    }
    return digests;
}

uint8_t wt_channel_for(const wt_grid_note *note, int programs[WT_CHANNELS]) {
    uint8_t channel = note->drum ? DRUM_CHANNEL : 0;
    while (
        !note->drum && channel + 1 < WT_CHANNELS &&
        (channel == DRUM_CHANNEL || (programs[channel] >= 0 && programs[channel] != note->program)))
        channel++;
    if (programs[channel] < 0)
        programs[channel] = note->program;
    return channel;
}

void wt_add_programs(wt_midi *midi, const int programs[WT_CHANNELS]) {
    for (int channel = 0; channel < WT_CHANNELS; channel++)
        if (programs[channel] >= 0)
            wt_midi_add(midi,
                        (wt_event){.status = (uint8_t)(WT_PROGRAM | channel),
                                   .data = {(uint8_t)programs[channel]}},
                        NULL);
}

static void add_meter(wt_midi *score, int bar_steps) {
    enum { SIXTEENTH = WT_STEPS_PER_QUARTER / 4 };
    bool quarters = bar_steps % WT_STEPS_PER_QUARTER == 0;
    const uint8_t signature[] = {
        (uint8_t)(bar_steps / (quarters ? WT_STEPS_PER_QUARTER : SIXTEENTH)), quarters ? 2 : 4, 24,
        8};
    wt_midi_add(score, (wt_event){.status = WT_META, .data = {WT_META_METER}, .length = 4},
                signature);
}

wt_midi *wt_passage_notes_score(const wt_passage_notes *passage, double step_seconds,
                                const char *name, wt_error *error) {
    enum { FLAT_VELOCITY = 80 };
    WT_AUTO(wt_midi) score = wt_midi_new(name, WT_STEPS_PER_QUARTER * TICKS_PER_STEP);
    wt_midi_add_tempo(score, 0, (uint32_t)lround(step_seconds * WT_STEPS_PER_QUARTER * 1e6));
    add_meter(score, passage->bar_steps);
    int programs[WT_CHANNELS];
    memset(programs, -1, sizeof programs);
    for (int down = 0; down <= 1; down++) { /* on one tick, keys go up before they go down */
        for (guint i = 0; i < passage->notes->len; i++) {
            const wt_grid_note *note = wt_grid_note_at(passage, i);
            if (note->written)
                wt_midi_add_key(score,
                                &(wt_note){.channel = wt_channel_for(note, programs),
                                           .pitch = (uint8_t)note->pitch,
                                           .velocity = FLAT_VELOCITY},
                                (int64_t)(down ? note->start : note->end) * TICKS_PER_STEP, down);
        }
        if (!down)
            wt_add_programs(score, programs);
    }
    return wt_midi_finish(score, error) ? g_steal_pointer(&score) : NULL;
}
