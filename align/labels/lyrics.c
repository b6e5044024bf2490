/* Joins the syllables of a score into lines. */
#include "align/media/midi/events.h"

#include <math.h>
#include <string.h>
#include <warptune/labels.h>

/* Characters. Subtitles usually keep to 42; a line that the file marks may be longer. */
enum { SHORTEST_LINE = 12, LONGEST_LINE = 42, LONGEST_MARKED_LINE = 100 };
static const double LONG_WAIT = 4;       /* seconds between syllables, which end any line */
static const double LAST_SYLLABLE = 1.5; /* seconds, where no note tells */
static const double TOGETHER = 0.05;     /* seconds between a syllable and its note */

typedef struct syllable {
    double time;
    char *text; /* without the marks for lines */
    int track;
    bool starts_line;
} syllable;

typedef struct line {
    wt_label label;
    bool leading; /* of the track that has the most syllables */
} line;

static void clear_syllable(void *element) {
    g_free(((syllable *)element)->text);
}

static int first_byte(const wt_midi *midi, const wt_event *event) {
    return event->length > 0 ? *wt_event_payload(midi, event) : 0;
}

/* Karaoke files sing from the text events of one track, which start their lines with "/" or "\"
 * and their headings with "@". -1 for any other file. */
static int karaoke_track(const wt_midi *midi) {
    g_autofree guint *lines = g_new0(guint, UINT16_MAX + 1);
    int best = -1;
    bool has_lyrics = false;
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        int first = wt_event_is_meta(event, WT_META_TEXT) ? first_byte(midi, event) : 0;
        has_lyrics |= wt_event_is_meta(event, WT_META_LYRIC) && event->tick > 0;
        if ((first == '/' || first == '\\') && ++lines[event->track] > (best < 0 ? 0 : lines[best]))
            best = event->track;
    }
    return best >= 0 && (lines[best] > 2 || !has_lyrics) ? best : -1;
}

static int compare_tracks(gconstpointer first, gconstpointer second) {
    return ((const syllable *)first)->track - ((const syllable *)second)->track;
}

/* Track by track, each in order of time. */
static GArray *find_syllables(const wt_midi *midi) {
    GArray *all = g_array_new(FALSE, FALSE, sizeof(syllable));
    g_array_set_clear_func(all, clear_syllable);
    g_autofree bool *line_ended = g_new0(bool, UINT16_MAX + 1);
    int karaoke = karaoke_track(midi);
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        if (karaoke < 0 ? !wt_event_is_meta(event, WT_META_LYRIC)
                        : !wt_event_is_meta(event, WT_META_TEXT) || event->track != karaoke ||
                              first_byte(midi, event) == '@')
            continue;
        g_autofree char *text =
            g_strndup((const char *)wt_event_payload(midi, event), event->length);
        size_t marks = strspn(text, "/\\\r\n");
        bool ends_line = strpbrk(text + marks, "\r\n");
        if (ends_line)
            g_strchomp(text + marks);
        syllable next = {event->time, g_strdelimit(g_strdup(text + marks), "\r\n", ' '),
                         event->track, line_ended[event->track] || marks > 0};
        line_ended[event->track] = *next.text ? ends_line : next.starts_line;
        if (*next.text)
            g_array_append_val(all, next);
        else
            g_free(next.text);
    }
    g_array_sort(all, compare_tracks); /* stable */
    return all;
}

/* The syllables of one track. */
typedef struct voice {
    const syllable *at;
    size_t count;
    bool marks_lines, marks_words; /* without spaces, each is a word unless it ends in a hyphen */
} voice;

static char last_character(const char *text) {
    size_t length = strlen(text);
    while (length > 1 && text[length - 1] == ' ')
        length--;
    return text[length - 1];
}

static bool starts_word(const voice *singer, size_t index) {
    const char *before = singer->at[index - 1].text;
    return singer->marks_words ? g_str_has_suffix(before, " ") || *singer->at[index].text == ' '
                               : !g_str_has_suffix(before, "-");
}

/* One past the last syllable of the line that starts at `first`. A line that would be too long ends
 * at its longest wait between words, where punctuation counts threefold. */
static size_t end_of_line(const voice *singer, size_t first) {
    size_t characters = 0, best = 0,
           longest = singer->marks_lines ? LONGEST_MARKED_LINE : LONGEST_LINE;
    double best_wait = -1;
    for (size_t end = first + 1;; end++) {
        const syllable *last = &singer->at[end - 1];
        for (const char *byte = last->text; *byte; byte++)
            characters += (*byte & 0xC0) != 0x80;
        if (characters > longest && best)
            return best;
        if (end == singer->count || last[1].starts_line)
            return end;
        if (!starts_word(singer, end))
            continue;
        double wait = last[1].time - last->time;
        bool ends_sentence =
            strchr(".!?", last_character(last->text)) && characters >= SHORTEST_LINE;
        if ((wait > LONG_WAIT || ends_sentence) && !singer->marks_lines)
            return end;
        wait *= strchr(".,;:!?", last_character(last->text)) ? 3 : 1;
        if (characters >= SHORTEST_LINE && wait >= best_wait) {
            best_wait = wait;
            best = end;
        }
    }
}

/* When the notes of its track that follow a syllable without a rest have ended. */
static double end_of_singing(const wt_midi *midi, const syllable *sung, double next) {
    enum { MOST_NOTES = 1000 }; /* of all tracks; it keeps the work linear */
    size_t count = 0, low = 0;
    const wt_note *notes = wt_midi_notes(midi, &count);
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (notes[middle].start < sung->time - TOGETHER)
            low = middle + 1;
        else
            high = middle;
    }
    double end = sung->time;
    for (size_t i = low; i < MIN(count, low + MOST_NOTES) &&
                         notes[i].start <= fmin(end + TOGETHER, sung->time + LONG_WAIT);
         i++)
        if (notes[i].track == sung->track)
            end = fmax(end, notes[i].end);
    return fmin(end > sung->time ? end : sung->time + LAST_SYLLABLE, next);
}

static char *join(const voice *singer, size_t first, size_t end) {
    GString *text = g_string_new(NULL);
    for (size_t i = first; i < end; i++) {
        if (i > first && !singer->marks_words) {
            if (!starts_word(singer, i))
                g_string_truncate(text, text->len - 1);
            else if (!(text->str[text->len - 1] & *singer->at[i].text &
                       0x80)) /* not in Chinese or Japanese */
                g_string_append_c(text, ' ');
        }
        g_string_append(text, singer->at[i].text);
    }
    return g_strstrip(g_string_free(text, FALSE));
}

static void add_lines(GArray *lines, const wt_midi *midi, voice singer, bool leading) {
    size_t spaced = 0;
    for (size_t i = 0; i < singer.count; i++) {
        singer.marks_lines |= i > 0 && singer.at[i].starts_line;
        spaced += strchr(singer.at[i].text, ' ') != NULL;
    }
    /* A title or a credit may have the only spaces. */
    singer.marks_words = midi->printed_bars->len > 0 || 10 * spaced >= singer.count;
    for (size_t first = 0, end = 0; first < singer.count; first = end) {
        end = end_of_line(&singer, first);
        double next = end < singer.count ? singer.at[end].time : HUGE_VAL;
        line found = {{.start = singer.at[first].time,
                       .end = end_of_singing(midi, &singer.at[end - 1], next),
                       .text = join(&singer, first, end)},
                      leading};
        g_array_append_val(lines, found);
    }
}

static size_t count_in_track(const GArray *syllables, size_t first) {
    const syllable *all = (const syllable *)(void *)syllables->data;
    size_t end = first;
    while (end < syllables->len && all[end].track == all[first].track)
        end++;
    return end - first;
}

static int compare_starts(gconstpointer first, gconstpointer second) {
    const line *a = first, *b = second;
    return (a->label.start > b->label.start) - (a->label.start < b->label.start);
}

/* Of voices that sing at once, the leading one is kept, or else the first to start. */
static wt_labels *choose_lines(GArray *lines) {
    g_array_sort(lines, compare_starts);
    wt_labels *kept = g_new(wt_labels, 1);
    *kept = (wt_labels){g_new(wt_label, lines->len), 0};
    bool last_leads = false;
    for (guint i = 0; i < lines->len; i++) {
        line next = g_array_index(lines, line, i);
        bool overlaps =
            kept->count > 0 && next.label.start < kept->labels[kept->count - 1].end - TOGETHER;
        bool shown =
            *next.label.text && next.label.end > next.label.start; /* credits pile up at 0 s */
        if (!shown || (overlaps && !next.leading)) {
            g_free((char *)next.label.text);
            continue;
        }
        if (overlaps && !last_leads)
            g_free((char *)kept->labels[--kept->count].text);
        kept->labels[kept->count++] = next.label;
        last_leads = next.leading;
    }
    return kept;
}

wt_labels *wt_midi_lyrics(const wt_midi *midi) {
    g_autoptr(GArray) syllables = find_syllables(midi);
    g_autoptr(GArray) lines = g_array_new(FALSE, FALSE, sizeof(line));
    size_t leader = 0, most = 0;
    for (size_t first = 0, count = 0; first < syllables->len; first += count) {
        count = count_in_track(syllables, first);
        leader = count > most ? first : leader;
        most = MAX(most, count);
    }
    for (size_t first = 0, count = 0; first < syllables->len; first += count) {
        count = count_in_track(syllables, first);
        add_lines(lines, midi,
                  (voice){.at = &g_array_index(syllables, syllable, first), .count = count},
                  first == leader);
    }
    return choose_lines(lines);
}
