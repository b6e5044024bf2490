/* Plays the measures of a sheet in a given order, into the events of a wt_midi. */
#include "align/media/midi/bars.h"
#include "align/media/midi/channels.h"
#include "align/media/musicxml/sheet.h"

#include <math.h>
#include <string.h>
#include <warptune/limits.h>

enum { DRUM_CHANNEL = 9, META_TRACK_NAME = 0x03, MEZZO_FORTE = 80, UNSET = INT32_MIN };
/* A tie may bridge a gap, as in a chord that is spread; and voices may tie one pitch at once. */
enum { LONGEST_TIE_GAP = 4 * WT_SHEET_DIVISION, TIES_ON_A_KEY = 4 };

typedef struct played_note {
    int64_t start, end;
    const wt_symbol *symbol;
    guint measure;
    uint16_t part;
    uint8_t velocity;
} played_note;

/* Each part plays on its own track. The tempo and the key are those of the first. */
typedef struct player {
    int settings[WT_SETTING_KINDS];
    played_note accent, sung;           /* the latest of each */
    guint tied[WT_KEYS][TIES_ON_A_KEY]; /* notes that await their next half, from 1 */
} player;

typedef struct performance {
    const wt_sheet *sheet;
    wt_midi *midi;
    player *players;
    GArray *notes;
    GArray *controls;   /* events that go between the note-offs and the note-ons of their tick */
    int64_t tempo_tick; /* of the latest tempo, whichever part has it */
} performance;

static wt_event event_on(guint part, int64_t tick, int status, bool drum) {
    guint slot = part % (WT_CHANNELS - 1),
          channel = drum ? DRUM_CHANNEL : slot + (slot >= DRUM_CHANNEL);
    return (wt_event){.tick = tick,
                      .track = (uint16_t)(part + 1),
                      .status = (uint8_t)((guint)status | channel),
                      .port = (uint8_t)(part / (WT_CHANNELS - 1))};
}

static void add_meta(wt_midi *midi, wt_event place, int type, const void *bytes, size_t length) {
    place.status = WT_META;
    place.data[0] = (uint8_t)type;
    place.length = (uint32_t)length;
    wt_midi_add(midi, place, bytes);
}

static void change(performance *job, guint part, wt_symbol_kind kind, int value, int64_t tick) {
    int *setting = &job->players[kind == WT_SYMBOL_TEMPO ? 0 : part].settings[kind];
    if (kind == WT_SYMBOL_TEMPO) {
        wt_midi_add_tempo(job->midi, tick, (uint32_t)value);
        value = tick < job->tempo_tick ? *setting : value;
        job->tempo_tick = MAX(job->tempo_tick, tick);
    } else if (kind == WT_SYMBOL_KEY && value != *setting && value != UNSET) {
        int minor = value & 1;
        add_meta(job->midi, (wt_event){.tick = tick}, WT_META_KEY,
                 (int8_t[]){(int8_t)((value - minor) / 2), (int8_t)minor}, 2);
    } else if (kind == WT_SYMBOL_PEDAL && value != *setting) {
        wt_event pedal = event_on(part, tick, WT_CONTROL, false);
        pedal.data[0] = WT_CC_SUSTAIN;
        pedal.data[1] = value ? INT8_MAX : 0;
        g_array_append_val(job->controls, pedal);
    }
    *setting = value;
}

static played_note *note_at(const performance *job, guint number) {
    return &g_array_index(job->notes, played_note, number - 1);
}

/* The slot of the tie that `note` most likely ends: the nearest, and then that of its voice. */
static guint *find_tie(const performance *job, const played_note *note, guint *slots) {
    guint *best = NULL;
    int64_t least = 2 * (int64_t)LONGEST_TIE_GAP;
    for (guint *slot = slots; slot < slots + TIES_ON_A_KEY; slot++) {
        const played_note *first = *slot ? note_at(job, *slot) : NULL;
        if (!first || (first->start >= note->start && first->symbol->offset >= 0))
            continue;
        int64_t distance =
            2 * llabs(note->start - first->end) + (first->symbol->voice != note->symbol->voice);
        if (distance < least) {
            least = distance;
            best = slot;
        }
    }
    return best;
}

static void strike(performance *job, played_note note) {
    guint *slots = job->players[note.part].tied[note.symbol->value],
          *slot = note.symbol->tie_stops ? find_tie(job, &note, slots) : NULL;
    if (slot) {
        note_at(job, *slot)->end = MAX(note_at(job, *slot)->end, note.end);
        *slot = note.symbol->tie_starts ? *slot : 0;
        return;
    }
    g_array_append_val(job->notes, note);
    slot = slots;
    for (int i = 1; i < TIES_ON_A_KEY; i++) /* a free one, or else the oldest */
        slot = slots[i] < *slot ? &slots[i] : slot;
    if (note.symbol->tie_starts)
        *slot = job->notes->len;
}

static wt_passes verses_in(const wt_part *part, guint measure) {
    guint count = 0;
    const wt_symbol *symbols = wt_part_symbols(part, measure, &count);
    wt_passes verses = 0;
    for (guint i = 0; i < count; i++)
        verses |= symbols[i].kind == WT_SYMBOL_LYRIC ? wt_pass(symbols[i].value) : 0;
    return verses;
}

/* Each pass sings the measure's next verse, for as long as it has one: a refrain has only one, and
 * a second ending starts at the second. A verse that has words on both sides of a measure is
 * holding a syllable in it. */
static int choose_verse(const wt_part *part, guint measure, int pass) {
    wt_passes verses =
        verses_in(part, measure) | (verses_in(part, measure - 1) & verses_in(part, measure + 1));
    while (--pass > 0 && verses & (verses - 1))
        verses &= verses - 1;
    return 1 + g_bit_nth_lsf(verses, -1);
}

/* Where two voices of a part have words at once, the first keeps them. */
static void sing(performance *job, guint part, const wt_symbol *syllable, int64_t tick) {
    played_note *last = &job->players[part].sung;
    if (last->symbol &&
        (tick == last->start ? last->end > tick
                             : tick < last->end && syllable->voice != last->symbol->voice))
        return;
    *last = (played_note){
        .start = tick, .end = tick + wt_quarter_ticks(syllable->length), .symbol = syllable};
    add_meta(job->midi, event_on(part, tick, 0, false), WT_META_LYRIC, syllable->text,
             strlen(syllable->text));
}

static void play_note(performance *job, guint part, const wt_printed_bar *bar,
                      const wt_symbol *note, double offset) {
    const player *own = &job->players[part];
    int64_t start = MAX((int64_t)bar->start + wt_quarter_ticks(offset), 0),
            end = (int64_t)bar->start + wt_quarter_ticks(offset + note->length);
    bool accented = own->accent.symbol && own->accent.start == start;
    int level = accented ? own->accent.symbol->value : own->settings[WT_SYMBOL_DYNAMICS];
    strike(job, (played_note){start, MAX(end, start + 1), note, bar->measure, (uint16_t)part,
                              note->velocity ? note->velocity : (uint8_t)level});
}

/* After a bar from which the music may jump, grace notes start on the bar line and not before it.
 * A take that goes on differently there would otherwise be given the wrong ones. */
static void play_measure(performance *job, guint part, const wt_printed_bar *bar, int pass,
                         bool after_fork) {
    guint count = 0;
    const wt_symbol *symbol = wt_part_symbols(&job->sheet->parts[part], bar->measure, &count);
    double delay = 0;
    for (int verse = 0; count-- > 0; symbol++) {
        if (symbol->only && !(symbol->only & wt_pass(pass)))
            continue;
        int64_t tick =
            llround(CLAMP(bar->start + symbol->offset * WT_SHEET_DIVISION, bar->start, bar->end));
        if (symbol->kind == WT_SYMBOL_NOTE) {
            delay = after_fork ? fmax(delay, -symbol->offset) : 0;
            play_note(job, part, bar, symbol, symbol->offset + (symbol->offset < 0 ? delay : 0));
        } else if (symbol->kind == WT_SYMBOL_LYRIC) {
            verse = verse ? verse : choose_verse(&job->sheet->parts[part], bar->measure, pass);
            if (symbol->only || symbol->value == verse)
                sing(job, part, symbol, tick);
        } else if (symbol->kind == WT_SYMBOL_ACCENT) {
            job->players[part].accent = (played_note){.start = tick, .symbol = symbol};
        } else {
            change(job, part, symbol->kind, symbol->value, tick);
        }
    }
}

/* Where the music goes back to, it takes up the settings that it had there the first time. */
static void recall_settings(performance *job, int **kept, bool jumped, int64_t tick) {
    bool known = *kept;
    size_t count = (size_t)job->sheet->part_count * WT_SETTING_KINDS;
    *kept = known ? *kept : g_new(int, count);
    for (guint part = 0; part < job->sheet->part_count; part++) {
        for (wt_symbol_kind kind = 0; kind < (int)WT_SETTING_KINDS; kind++) {
            int now = job->players[part].settings[kind],
                *then = &(*kept)[part * WT_SETTING_KINDS + kind];
            if (!known)
                *then = now;
            else if (jumped && *then != now)
                change(job, part, kind, *then, tick);
        }
    }
}

static void play_bars(performance *job) {
    const wt_midi *midi = job->midi;
    guint count = job->sheet->measure_count;
    g_autofree int *passes = g_new0(int, count);
    g_autofree bool *returned_to = g_new0(bool, count), *forks = g_new0(bool, count);
    g_autoptr(GPtrArray) kept = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_set_size(kept, (gint)count);
    for (guint i = 1; i < midi->printed_bars->len; i++) {
        const wt_printed_bar *bar = wt_printed_bar_at(midi, i);
        returned_to[bar->measure] |= bar->measure <= bar[-1].measure;
        forks[bar[-1].measure] |= bar->measure != bar[-1].measure + 1;
    }
    for (guint i = 0; i < midi->printed_bars->len; i++) {
        const wt_printed_bar *bar = wt_printed_bar_at(midi, i);
        if (returned_to[bar->measure])
            recall_settings(job, (int **)&kept->pdata[bar->measure],
                            i > 0 && bar->measure <= bar[-1].measure, (int64_t)bar->start);
        passes[bar->measure]++;
        for (guint part = 0; part < job->sheet->part_count; part++)
            play_measure(job, part, bar, passes[bar->measure], i > 0 && forks[bar[-1].measure]);
    }
}

static int compare_notes(gconstpointer first, gconstpointer second) {
    const played_note *a = first, *b = second;
    return (a->start > b->start) - (a->start < b->start);
}

static void add_key(wt_midi *midi, const played_note *note, bool down) {
    wt_event event = event_on(note->part, down ? note->start : note->end,
                              down ? WT_NOTE_ON : WT_NOTE_OFF, note->symbol->drum);
    event.data[0] = (uint8_t)note->symbol->value;
    event.data[1] = down ? note->velocity : 0;
    wt_midi_add(midi, event, NULL);
}

static void add_notes(const performance *job) {
    wt_midi *midi = job->midi;
    int programs[WT_MAX_MUSICXML_PARTS] = {0}; /* from 1, once they are sent */
    g_array_sort(job->notes, compare_notes);
    for (guint i = 1; i <= job->notes->len; i++)
        add_key(midi, note_at(job, i), false);
    for (guint i = 0; i < job->controls->len; i++)
        wt_midi_add(midi, g_array_index(job->controls, wt_event, i), NULL);
    for (guint i = 1; i <= job->notes->len; i++) {
        const played_note *note = note_at(job, i);
        if (!note->symbol->drum && programs[note->part] != note->symbol->program + 1) {
            wt_event choice =
                event_on(note->part, programs[note->part] ? note->start : 0, WT_PROGRAM, false);
            choice.data[0] = note->symbol->program;
            wt_midi_add(midi, choice, NULL);
            programs[note->part] = note->symbol->program + 1;
        }
        add_key(midi, note, true);
    }
}

/* Gives the notes their ids, and their written ends: where two voices share a key, MIDI cannot say
 * which of them a note-off ends. */
static void describe_notes(const performance *job) {
    wt_midi *midi = job->midi;
    for (guint i = 0; i < midi->notes->len; i++) {
        const played_note *written = note_at(job, i + 1);
        const char *id = written->symbol->text ? written->symbol->text : "";
        wt_printed_note printed = {(uint32_t)midi->payloads->len, written->measure};
        g_string_append_len(midi->payloads, id, (gssize)strlen(id) + 1);
        g_array_append_val(midi->printed_notes, printed);
        wt_note *note = &g_array_index(midi->notes, wt_note, i);
        double end = wt_midi_seconds_at(midi, (double)written->end);
        if (fabs(end - note->end) > 1e-6) {
            note->release = note->release > note->end ? fmax(note->release, end) : end;
            note->end = end;
        }
    }
}

wt_midi *wt_sheet_perform(const wt_sheet *sheet, const GArray *order, wt_error *error) {
    WT_AUTO(wt_midi) midi = wt_sheet_lay_bars(sheet, order, error);
    if (!midi)
        return NULL;
    g_autofree player *players = g_new(player, sheet->part_count);
    for (guint part = 0; part < sheet->part_count; part++) {
        players[part] = (player){.settings = {WT_DEFAULT_TEMPO, UNSET, MEZZO_FORTE}};
        wt_event start = event_on(part, 0, 0, false);
        const char *name = sheet->parts[part].name;
        if (name && *name)
            add_meta(midi, start, META_TRACK_NAME, name, strlen(name));
        if (start.port > 0)
            add_meta(midi, start, WT_META_PORT, &start.port, 1);
    }
    g_autoptr(GArray) notes = g_array_new(FALSE, FALSE, sizeof(played_note));
    g_autoptr(GArray) controls = g_array_new(FALSE, FALSE, sizeof(wt_event));
    performance job = {sheet, midi, players, notes, controls, 0};
    play_bars(&job);
    for (guint part = 0; order->len > 0 && part < sheet->part_count; part++)
        change(&job, part, WT_SYMBOL_PEDAL, 0,
               (int64_t)wt_printed_bar_at(midi, order->len - 1)->end);
    add_notes(&job);
    if (!wt_midi_finish(midi, error))
        return NULL;
    if (midi->repairs) {
        wt_fail(
            error,
            "%s: no note starts or ends for half an hour, or it lasts past the limit of %d hours",
            sheet->name, WT_MAX_HOURS);
        return NULL;
    }
    describe_notes(&job);
    return g_steal_pointer(&midi);
}
