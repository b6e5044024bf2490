#include "reports/summary.h"

#include "align/base/text.h"
#include "align/dtw/advice.h"
#include "align/dtw/extent.h"
#include "align/dtw/method.h"
#include "align/features/input_analysis.h"

#include <math.h>
#include <warptune/keys.h>

static const double SHORTEST_PRINTED = 1.5; /* seconds; most files have a shorter gap at an end */
static const double LONGEST_STEP = 0.5;     /* seconds between passages that follow one another */

typedef struct span {
    wt_time_point start, end;
} span;

typedef struct gaps {
    wt_interval *at;
    size_t count;
} gaps;

struct wt_summary {
    char *score, *recording;
    double cost, confidence, tuning, score_share, recording_share;
    int transposition;
    bool has_bars, jumps, jumps_fit_better;
    const char *better_design; /* or NULL */
    span aligned; /* from the earliest to the latest time that is matched, in each input */
    wt_keyed_section *form;
    size_t sections;
    gaps unmatched, unplayed; /* in the recording, and in the score */
    GArray *doubtful;         /* of span */
};

static bool follows(wt_time_point end, wt_time_point start) {
    return fmax(fabs(start.midi - end.midi), fabs(start.audio - end.audio)) <= LONGEST_STEP;
}

/* The runs of passages whose confidence is under the threshold. */
static GArray *find_doubtful(const wt_alignment *alignment) {
    GArray *runs = g_array_new(FALSE, FALSE, sizeof(span));
    bool running = false;
    for (size_t i = 0; i < alignment->passage_count; i++) {
        const wt_passage *passage = &alignment->passages[i];
        bool doubtful = passage->confidence < WT_CONFIDENCE_THRESHOLD;
        if (doubtful && running && follows(passage[-1].end, passage->start))
            g_array_index(runs, span, runs->len - 1).end = passage->end;
        else if (doubtful)
            g_array_append_vals(runs, (&(span){passage->start, passage->end}), 1);
        running = doubtful;
    }
    return runs;
}

static span find_extent(const wt_keyed_section *form, size_t count) {
    if (count == 0)
        return (span){{0, 0}, {0, 0}};
    span all = {form[0].played.start, form[count - 1].played.end};
    for (size_t i = 0; i < count; i++) {
        all.start.midi = fmin(all.start.midi, form[i].played.start.midi);
        all.end.midi = fmax(all.end.midi, form[i].played.end.midi);
    }
    return all;
}

wt_summary *wt_summary_new(const wt_aligned_pair *pair) {
    const wt_alignment *alignment = pair->alignment;
    const wt_midi *midi = wt_input_midi(pair->score);
    wt_summary *summary = g_new(wt_summary, 1);
    *summary = (wt_summary){.score = g_strdup(wt_input_path(pair->score)),
                            .recording = g_strdup(wt_input_path(pair->recording)),
                            .cost = alignment->cost,
                            .confidence = alignment->confidence,
                            .tuning = round(alignment->tuning) + 0.0, /* never -0 */
                            .score_share = alignment->score_share,
                            .recording_share = alignment->recording_share,
                            .transposition = alignment->transposition,
                            .has_bars = midi != NULL,
                            .jumps = pair->design->jumps,
                            .jumps_fit_better = alignment->jumps_fit_better,
                            .doubtful = find_doubtful(alignment)};
    summary->form = wt_played_form_in_keys(midi, alignment->matched, alignment->transpositions,
                                           &summary->sections);
    summary->better_design =
        wt_better_design(pair->design, pair->score, pair->recording, alignment);
    summary->aligned = find_extent(summary->form, summary->sections);
    summary->unmatched.at = wt_unmatched_in_recording(
        alignment->matched, wt_input_extent(pair->recording, pair->design),
        &summary->unmatched.count);
    summary->unplayed.at = wt_unmatched_in_score(
        alignment->matched, wt_input_extent(pair->score, pair->design), &summary->unplayed.count);
    return summary;
}

void wt_summary_free(wt_summary *summary) {
    if (!summary)
        return;
    g_free(summary->score);
    g_free(summary->recording);
    free(summary->form);
    free(summary->unmatched.at);
    free(summary->unplayed.at);
    g_array_unref(summary->doubtful);
    g_free(summary);
}

static void append_span(GString *text, const char *lead, span part) {
    g_string_append_printf(text, "  %-9s score %.1f to %.1f s, recording %.1f to %.1f s\n", lead,
                           fmax(part.start.midi, 0), part.end.midi, fmax(part.start.audio, 0),
                           part.end.audio);
}

static void append_form(GString *text, const wt_summary *summary) {
    for (size_t i = 0; summary->has_bars && i < summary->sections; i++) {
        const wt_played_section *section = &summary->form[i].played;
        g_string_append_printf(text, "%s%d", i ? ", " : "  form:     bars ", section->first_bar);
        if (section->last_bar > section->first_bar)
            g_string_append_printf(text, "-%d", section->last_bar);
        if (summary->form[i].transposition != summary->transposition)
            g_string_append_printf(text, " (transposition %+d)", summary->form[i].transposition);
        if (i + 1 == summary->sections)
            g_string_append_c(text, '\n');
    }
    for (size_t i = 0; summary->sections > 1 && i < summary->sections; i++)
        append_span(text,
                    "section:", (span){summary->form[i].played.start, summary->form[i].played.end});
}

static void append_gaps(GString *text, const char *lead, gaps list) {
    for (size_t i = 0; i < list.count; i++)
        if (list.at[i].end - list.at[i].start >= SHORTEST_PRINTED)
            g_string_append_printf(text, "  %s %.1f to %.1f s\n", lead, list.at[i].start,
                                   list.at[i].end);
}

GString *wt_summary_text(const wt_summary *summary) {
    g_autofree char *name = wt_text_printable(summary->recording);
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%s: confidence %.2f, cost %.3f, transposition %+d", name,
                    summary->confidence, summary->cost, summary->transposition);
    if (!isnan(summary->tuning))
        g_string_append_printf(text, ", tuning %+.0f cents", summary->tuning);
    g_string_append_c(text, '\n');
    append_span(text, "aligned:", summary->aligned);
    g_string_append_printf(text, "  confident in %.0f%% of the score and %.0f%% of the recording\n",
                           100 * summary->score_share, 100 * summary->recording_share);
    if (summary->confidence < WT_CONFIDENCE_THRESHOLD) {
        g_string_append(text, "  doubtful as a whole: this may not be a recording of the score\n");
    } else {
        if (summary->jumps || summary->sections > 1)
            append_form(text, summary);
        append_gaps(text, "unmatched: recording", summary->unmatched);
        append_gaps(text, "unplayed: score", summary->unplayed);
        for (guint i = 0; i < summary->doubtful->len; i++)
            append_span(text, "doubtful:", g_array_index(summary->doubtful, span, i));
    }
    if (summary->jumps_fit_better)
        g_string_append(
            text, "  the recording seems to repeat or reorder parts of the score: try --jumps\n");
    if (summary->better_design)
        g_string_append_printf(text, "  the recording seems %s: try --design %s, or study --like\n",
                               g_str_equal(summary->better_design, "hall") ? "reverberant"
                                                                           : "noisy",
                               summary->better_design);
    return text;
}

static json_t *span_to_json(span part) {
    return json_pack("{sf sf sf sf}", "midi_start", part.start.midi, "midi_end", part.end.midi,
                     "audio_start", part.start.audio, "audio_end", part.end.audio);
}

static json_t *form_to_json(const wt_summary *summary) {
    json_t *form = json_array();
    for (size_t i = 0; i < summary->sections; i++) {
        const wt_played_section *section = &summary->form[i].played;
        json_t *entry = span_to_json((span){section->start, section->end});
        json_object_set_new(entry, "transposition", json_integer(summary->form[i].transposition));
        if (summary->has_bars)
            json_object_update_new(entry,
                                   json_pack("{si si si si}", "first_bar", section->first_bar,
                                             "first_beat", section->first_beat, "last_bar",
                                             section->last_bar, "last_beat", section->last_beat));
        json_array_append_new(form, entry);
    }
    return form;
}

static json_t *gaps_to_json(gaps list, const char *start, const char *end) {
    json_t *array = json_array();
    for (size_t i = 0; i < list.count; i++)
        json_array_append_new(array,
                              json_pack("{sf sf}", start, list.at[i].start, end, list.at[i].end));
    return array;
}

json_t *wt_summary_to_json(const wt_summary *summary) {
    json_t *doubtful = json_array();
    for (guint i = 0; i < summary->doubtful->len; i++)
        json_array_append_new(doubtful, span_to_json(g_array_index(summary->doubtful, span, i)));
    json_t *object =
        json_pack("{so so so so si so}", "score", wt_json_text(summary->score), "recording",
                  wt_json_text(summary->recording), "cost", wt_json_number(summary->cost),
                  "confidence", wt_json_number(summary->confidence), "transposition",
                  summary->transposition, "tuning", wt_json_number(summary->tuning));
    json_object_update_new(object, span_to_json(summary->aligned));
    json_object_update_new(
        object, json_pack("{so so so sb so so so}", "doubtful", doubtful, "score_share",
                          wt_json_number(summary->score_share), "recording_share",
                          wt_json_number(summary->recording_share), "jumps_fit_better",
                          summary->jumps_fit_better, "form", form_to_json(summary), "unmatched",
                          gaps_to_json(summary->unmatched, "audio_start", "audio_end"), "unplayed",
                          gaps_to_json(summary->unplayed, "midi_start", "midi_end")));
    json_object_set_new(object, "better_design", json_pack("s?", summary->better_design));
    return object;
}
