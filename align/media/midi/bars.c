#include "align/media/midi/bars.h"

#include <math.h>
#include <string.h>
#include <warptune/limits.h>

enum { SHORTEST_NOTE_POWER = 7, HIGHEST_BAR = 1 << 30 };

static wt_meter *meter_at(const GArray *meters, guint index) {
    return &g_array_index(meters, wt_meter, index);
}

static int notes_in_beat(const uint8_t signature[4]) {
    return signature[0] > 3 && signature[0] % 3 == 0 ? 3 : 1;
}

double wt_beat_ticks(int division, const uint8_t signature[4]) {
    return notes_in_beat(signature) * 4.0 * division / (1 << signature[1]);
}

static wt_meter make_meter(int division, int64_t tick, const uint8_t signature[4]) {
    double note_ticks = 4.0 * division / (1 << signature[1]);
    wt_meter meter = {.tick = (double)tick,
                      .end = HUGE_VAL,
                      .beat_ticks = wt_beat_ticks(division, signature),
                      .bar_ticks = signature[0] * note_ticks,
                      .beats = signature[0] / notes_in_beat(signature)};
    memcpy(meter.signature, signature, sizeof meter.signature);
    return meter;
}

static GArray *written_meters(const wt_midi *midi) {
    static const uint8_t COMMON_TIME[] = {4, 2, 24, 8};
    GArray *meters = g_array_new(FALSE, FALSE, sizeof(wt_meter));
    wt_meter meter = make_meter(midi->division, 0, COMMON_TIME);
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        const uint8_t *signature = wt_event_payload(midi, event);
        if (!wt_event_is_meta(event, WT_META_METER) || event->length < sizeof meter.signature ||
            !signature[0] || signature[1] > SHORTEST_NOTE_POWER)
            continue;
        meter.end = (double)event->tick;
        if (meter.end > meter.tick)
            g_array_append_val(meters, meter);
        meter = make_meter(midi->division, event->tick, signature);
    }
    return g_array_append_val(meters, meter);
}

static int add_bars(int number, double bars) {
    return (int)fmin(number + bars, HIGHEST_BAR);
}

static GArray *number_bars(GArray *meters, int first_bar) {
    for (guint i = 0; i < meters->len; i++) {
        wt_meter *meter = meter_at(meters, i);
        meter->first_bar = first_bar;
        first_bar = add_bars(first_bar, ceil((meter->end - meter->tick) / meter->bar_ticks));
    }
    return meters;
}

/* A pickup is a first bar that is shorter than the second, by its own signature or because the next
 * cuts it off. Where the meter changes again at once, the first bar is a full one if it is over
 * half as long, or if the third is like it. */
static bool starts_with_pickup(const GArray *meters) {
    if (meters->len < 2)
        return false;
    const wt_meter *first = meter_at(meters, 0), *second = meter_at(meters, 1);
    bool settles = second->end - second->tick > second->bar_ticks;
    bool looks_full = first->end > second->bar_ticks / 2 ||
                      (meters->len > 2 && second[1].bar_ticks == first->end);
    return first->end <= first->bar_ticks && first->end < second->bar_ticks &&
           (settles || !looks_full);
}

GArray *wt_midi_meters(const wt_midi *midi) {
    GArray *meters = written_meters(midi);
    bool pickup = midi->printed_bars->len
                      ? wt_printed_bar_at(midi, 0)->lead > 0 && meters->len > 1 &&
                            meter_at(meters, 0)->end <= meter_at(meters, 1)->bar_ticks
                      : starts_with_pickup(meters);
    if (!pickup)
        return number_bars(meters, 1);
    wt_meter *first = meter_at(g_array_remove_index(meters, 0), 0);
    first->tick -= first->bar_ticks;
    return number_bars(meters, 0);
}

wt_bar wt_bar_at(const GArray *meters, double tick) {
    guint low = 0, high = meters->len;
    while (high - low > 1) {
        guint middle = (low + high) / 2;
        *(meter_at(meters, middle)->tick <= tick ? &low : &high) = middle;
    }
    const wt_meter *meter = meter_at(meters, low);
    double bars = fmax(floor((tick - meter->tick) / meter->bar_ticks), 0),
           start = meter->tick + bars * meter->bar_ticks;
    return (wt_bar){meter, start, fmin(start + meter->bar_ticks, meter->end),
                    add_bars(meter->first_bar, bars)};
}

guint wt_printed_bar_index(const wt_midi *midi, double tick) {
    guint low = 0, high = midi->printed_bars->len;
    while (high - low > 1) {
        guint middle = (low + high) / 2;
        *(wt_printed_bar_at(midi, middle)->start <= tick ? &low : &high) = middle;
    }
    return low;
}

/* The measure that is played after the bar with this index, or G_MAXUINT at the end. */
static guint measure_after(const wt_midi *midi, guint index) {
    return index + 1 < midi->printed_bars->len ? wt_printed_bar_at(midi, index + 1)->measure
                                               : G_MAXUINT;
}

static void add_cut(const wt_midi *midi, guint from, guint to, GArray *cuts) {
    wt_written_cut cut = {wt_midi_seconds_at(midi, wt_printed_bar_at(midi, from)->end),
                          wt_midi_seconds_at(midi, wt_printed_bar_at(midi, to)->end)};
    g_array_append_val(cuts, cut);
}

GArray *wt_midi_written_cuts(const wt_midi *midi) {
    enum { MOST_PASSES_SKIPPED = 32 }; /* keeps the work linear in the number of bars */
    guint count = midi->printed_bars->len, measures = 0;
    for (guint i = 0; i < count; i++)
        measures = MAX(measures, wt_printed_bar_at(midi, i)->measure + 1);
    /* For each bar, the index of the next playing of its measure, and of the measure that is
     * printed after it; or 0. */
    g_autofree guint *again = g_new0(guint, count), *onward = g_new0(guint, count),
                     *upcoming = g_new0(guint, measures + 1);
    for (guint i = count; i-- > 0;) {
        guint measure = wt_printed_bar_at(midi, i)->measure;
        again[i] = upcoming[measure];
        onward[i] = upcoming[measure + 1];
        upcoming[measure] = i;
    }
    GArray *cuts = g_array_new(FALSE, FALSE, sizeof(wt_written_cut));
    for (guint i = 0; i < count; i++) {
        for (guint k = again[i], passes = 0; k && passes++ < MOST_PASSES_SKIPPED; k = again[k])
            if (measure_after(midi, k) != measure_after(midi, i))
                add_cut(midi, i, k, cuts);
        /* A first ending, whose repeat sign a player may pass. */
        if (!again[i] && onward[i] > i + 1)
            add_cut(midi, i, onward[i] - 1, cuts);
    }
    return cuts;
}

double wt_midi_tick_at(const wt_midi *midi, double seconds) {
    return wt_time_map_to_midi(midi->clock, fmax(seconds, 0));
}

double wt_midi_seconds_at(const wt_midi *midi, double tick) {
    return wt_time_map_to_audio(midi->clock, fmax(tick, 0));
}

static wt_beat *list_beats(const wt_midi *midi, const GArray *meters, size_t *count) {
    GArray *beats = g_array_new(FALSE, FALSE, sizeof(wt_beat));
    double last_tick = wt_midi_tick_at(midi, midi->duration) + 0.5;
    for (guint i = 0; i < meters->len; i++) {
        const wt_meter *meter = meter_at(meters, i);
        for (int n = 0; beats->len < WT_MAX_TABLE_ROWS; n++) {
            double tick = meter->tick + n * meter->beat_ticks;
            if (tick >= fmin(meter->end, last_tick))
                break;
            wt_beat beat = {wt_midi_seconds_at(midi, tick), meter->first_bar + n / meter->beats,
                            n % meter->beats + 1};
            if (tick >= 0)
                g_array_append_val(beats, beat);
        }
    }
    *count = beats->len;
    return (wt_beat *)(void *)g_array_free(beats, FALSE);
}

static wt_beat *list_printed_beats(const wt_midi *midi, size_t *count) {
    GArray *beats = g_array_new(FALSE, FALSE, sizeof(wt_beat));
    double last_tick = wt_midi_tick_at(midi, midi->duration) + 0.5;
    for (guint i = 0; i < midi->printed_bars->len; i++) {
        const wt_printed_bar *bar = wt_printed_bar_at(midi, i);
        for (int n = (int)ceil(bar->lead / bar->beat_ticks); beats->len < WT_MAX_TABLE_ROWS; n++) {
            double tick = bar->start - bar->lead + n * bar->beat_ticks;
            if (tick >= fmin(bar->end, last_tick))
                break;
            g_array_append_vals(
                beats, (&(wt_beat){wt_midi_seconds_at(midi, tick), bar->number, n + 1}), 1);
        }
    }
    *count = beats->len;
    return (wt_beat *)(void *)g_array_free(beats, FALSE);
}

wt_beat *wt_midi_beats(const wt_midi *midi, size_t *count) {
    if (midi->printed_bars->len)
        return list_printed_beats(midi, count);
    g_autoptr(GArray) meters = wt_midi_meters(midi);
    return list_beats(midi, meters, count);
}

wt_beat *wt_midi_written_beats(const wt_midi *midi, size_t *count) {
    g_autoptr(GArray) meters = number_bars(written_meters(midi), 1);
    return list_beats(midi, meters, count);
}
