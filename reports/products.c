#include "reports/products.h"

#include "align/base/text.h"
#include "align/base/time_map_csv.h"
#include "align/dtw/method.h"
#include "align/media/audio_file.h"
#include "align/media/midi/events.h"
#include "reports/labels.h"

#include <math.h>
#include <string.h>
#include <warptune/keys.h>
#include <warptune/limits.h>
#include <warptune/plot.h>

static wt_midi *aligned_midi(const wt_aligned_pair *pair, bool transposed, wt_error *error) {
    const wt_midi *score = wt_input_midi(pair->score);
    const wt_alignment *found = pair->alignment;
    wt_midi *midi =
        transposed ? wt_midi_unfold_in_keys(score, found->matched, found->transpositions, error)
                   : wt_midi_unfold(score, found->matched, error);
    if (!midi || !pair->grid_shift)
        return midi;
    WT_AUTO(wt_midi) exact = midi;
    return wt_midi_snap_tempo(exact, pair->grid, pair->grid_shift, error);
}

static bool add_midi(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                     wt_error *error) {
    WT_AUTO(wt_midi) midi = aligned_midi(pair, pair->transpose, error);
    return midi && wt_outputs_take(outputs, path, wt_smf_format(midi), error);
}

static bool add_map(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                    wt_error *error) {
    GString *csv = pair->design->jumps ? wt_section_map_csv(pair->alignment->sections)
                                       : wt_time_map_csv(pair->alignment->map);
    return wt_outputs_take(outputs, path, csv, error);
}

static GString *format_beats(const wt_aligned_pair *pair, bool downbeats_only, const char *path) {
    return wt_format_beats(wt_input_midi(pair->score), pair->alignment->matched, downbeats_only,
                           path);
}

static bool add_beats(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                      wt_error *error) {
    return wt_outputs_take(outputs, path, format_beats(pair, false, path), error);
}

static bool add_downbeats(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                          wt_error *error) {
    return wt_outputs_take(outputs, path, format_beats(pair, true, path), error);
}

static bool add_notes(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                      wt_error *error) {
    size_t count = 0;
    const wt_midi *score = wt_input_midi(pair->score);
    const wt_alignment *found = pair->alignment;
    g_autofree wt_played_note *notes =
        pair->transpose
            ? wt_played_notes_in_keys(score, found->matched, found->transpositions, &count)
            : wt_played_notes(score, found->matched, 0, &count);
    return wt_outputs_take(outputs, path,
                           wt_format_notes(score, found->matched, notes, count, path), error);
}

static bool add_carried(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                        wt_error *error) {
    const wt_labels *source = pair->annotations;
    size_t count = 0, left_out = source->count;
    g_autofree wt_played_label *played =
        wt_played_labels(source->labels, source->count, pair->alignment->matched, &count);
    g_autofree bool *carried = g_new0(bool, source->count);
    for (size_t i = 0; i < count; i++) {
        left_out -= !carried[played[i].label];
        carried[played[i].label] = true;
    }
    if (left_out)
        wt_warn(error, "%s: left out %zu annotations that lie outside the aligned part",
                pair->annotations_path, left_out);
    return wt_outputs_take(outputs, path,
                           wt_format_labels(played, count, source->labels, path, error), error);
}

/* Only the passes that the score writes out have a verse of their own. */
static void warn_of_added_passes(const wt_aligned_pair *pair, const wt_error *warnings) {
    const wt_midi *score = wt_input_midi(pair->score);
    size_t count = 0;
    g_autofree wt_played_bar *bars = wt_played_bars(score, pair->alignment->matched, &count);
    g_autofree int *written = g_new0(int, count ? WT_MAX_UNFOLDED_BARS : 0);
    for (guint i = 0; count && i < score->printed_bars->len; i++)
        written[g_array_index(score->printed_bars, wt_printed_bar, i).measure]++;
    size_t first = 0;
    while (first < count && bars[first].pass <= written[bars[first].measure])
        first++;
    if (first < count)
        wt_warn(warnings,
                "%s: the take plays bar %d more often than its repeat signs say, so a verse is "
                "given again",
                wt_input_path(pair->score), bars[first].bar);
}

/* The syllables are carried one by one and then joined, so that a line may run across a jump. */
static bool add_lyrics(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                       wt_error *error) {
    WT_AUTO(wt_midi) midi =
        wt_midi_unfold(wt_input_midi(pair->score), pair->alignment->matched, error);
    if (!midi)
        return false;
    WT_AUTO(wt_labels) lines = wt_midi_lyrics(midi);
    g_autofree wt_played_label *played = g_new(wt_played_label, lines->count);
    for (size_t i = 0; i < lines->count; i++) {
        const wt_label *line = &lines->labels[i];
        played[i] = (wt_played_label){
            line->start, line->end,
            fmax(wt_section_map_to_midi(pair->alignment->matched, line->start), 0), i};
    }
    warn_of_added_passes(pair, error);
    if (lines->count == 0)
        wt_warn(error, "%s: none of its lyrics lie in the aligned part",
                wt_input_path(pair->score));
    return wt_outputs_take(
        outputs, path, wt_format_labels(played, lines->count, lines->labels, path, error), error);
}

static bool add_passages(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                         wt_error *error) {
    GString *csv = g_string_new("midi_start,midi_end,audio_start,audio_end,confidence\n");
    for (size_t i = 0; i < pair->alignment->passage_count; i++) {
        const wt_passage *passage = &pair->alignment->passages[i];
        double cells[] = {passage->start.midi, passage->end.midi, passage->start.audio,
                          passage->end.audio, passage->confidence};
        for (size_t k = 0; k < G_N_ELEMENTS(cells); k++) {
            wt_text_append_seconds(csv, cells[k]);
            g_string_append_c(csv, k + 1 < G_N_ELEMENTS(cells) ? ',' : '\n');
        }
    }
    return wt_outputs_take(outputs, path, csv, error);
}

/* The gain that brings a sound to a common loudness without clipping, or 0 on failure. Takes
 * ownership of `stream`. */
static float listening_gain(wt_sound *stream, wt_error *error) {
    WT_AUTO(wt_sound) sound = stream;
    float block[4096], peak = 1e-9F;
    double energy = 1e-18, count = 1;
    ptrdiff_t got = -1;
    while (sound && (got = wt_sound_read(sound, block, G_N_ELEMENTS(block), error)) > 0) {
        for (ptrdiff_t i = 0; i < got; i++) {
            energy += (double)block[i] * block[i];
            peak = MAX(peak, fabsf(block[i]));
        }
        count += (double)got;
    }
    return got < 0 ? 0 : MIN(0.1F / (float)sqrt(energy / count), 0.98F / peak);
}

static bool add_stereo(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                       wt_error *error) {
    wt_error quiet = {0}; /* the recording's warnings have been given */
    WT_AUTO(wt_midi) midi = aligned_midi(pair, true, &quiet);
    float gains[2] = {midi ? listening_gain(wt_input_sound(pair->recording, &quiet), &quiet) : 0,
                      0};
    if (gains[0] > 0)
        gains[1] =
            listening_gain(wt_sound_synthesize(midi, pair->soundfont, false, &quiet), &quiet);
    WT_AUTO(wt_sound) left = gains[1] > 0 ? wt_input_sound(pair->recording, &quiet) : NULL;
    WT_AUTO(wt_sound) right =
        left ? wt_sound_synthesize(midi, pair->soundfont, false, &quiet) : NULL;
    return (right &&
            wt_audio_write(outputs, path, (wt_sound *[]){left, right}, gains, 2, &quiet)) ||
           wt_fail(error, "%s", quiet.message);
}

static bool add_plot(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                     wt_error *error) {
    g_autofree char *svg =
        wt_alignment_svg(pair->design, pair->score, pair->recording, pair->alignment, error);
    return svg && wt_outputs_add(outputs, path, svg, strlen(svg), error);
}

const wt_product WT_PRODUCTS[WT_PRODUCT_KINDS] = {
    [WT_PRODUCT_MIDI] = {"midi", ".aligned.mid",
                         "The score at the recording's times, with its bars kept", true, add_midi},
    [WT_PRODUCT_MAP] = {"map", ".map.csv", "The time map, with a column of sections under --jumps",
                        false, add_map},
    [WT_PRODUCT_BEATS] = {"beats", ".beats.csv",
                          "Beat times: CSV, or Audacity labels if FILE ends in .txt", true,
                          add_beats},
    [WT_PRODUCT_DOWNBEATS] = {"downbeats", ".downbeats.csv", "Downbeat times, likewise", true,
                              add_downbeats},
    [WT_PRODUCT_NOTES] = {"notes", ".notes.csv", "Note times, likewise", true, add_notes},
    [WT_PRODUCT_CARRIED] =
        {"carried", ".carried.csv",
         "The --annotations at the recording's times: likewise, or .lrc, .srt or .vtt", false,
         add_carried},
    [WT_PRODUCT_LYRICS] = {"lyrics", ".lrc", "The score's own lyrics, likewise", true, add_lyrics},
    [WT_PRODUCT_PASSAGES] = {"passages", ".passages.csv", "Confidence along the piece, as CSV",
                             false, add_passages},
    [WT_PRODUCT_STEREO] = {"stereo", ".stereo.flac",
                           "WAV or FLAC: the recording left, the aligned synthesis right", true,
                           add_stereo},
    [WT_PRODUCT_PLOT] = {"plot", ".svg", "The path over the distance matrix, as SVG", false,
                         add_plot},
};

bool wt_products_check(const wt_input *score, char *const paths[WT_PRODUCT_KINDS],
                       wt_error *error) {
    for (size_t kind = 0; kind < WT_PRODUCT_KINDS; kind++)
        if (paths[kind] && WT_PRODUCTS[kind].needs_midi && !wt_input_midi(score))
            return wt_fail(error, "%s: is not MIDI, which the output \"%s\" needs of a score",
                           wt_input_path(score), WT_PRODUCTS[kind].name);
    WT_AUTO(wt_labels) lyrics =
        paths[WT_PRODUCT_LYRICS] ? wt_midi_lyrics(wt_input_midi(score)) : NULL;
    if (lyrics && lyrics->count == 0)
        return wt_fail(error, "%s: has no lyrics", wt_input_path(score));
    return wt_outputs_check(paths, WT_PRODUCT_KINDS, error);
}

bool wt_products_write(const wt_aligned_pair *pair, char *const paths[WT_PRODUCT_KINDS],
                       wt_error *error) {
    if (!wt_products_check(pair->score, paths, error))
        return false;
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    for (size_t kind = 0; kind < WT_PRODUCT_KINDS; kind++)
        if (paths[kind] && !WT_PRODUCTS[kind].add(pair, paths[kind], outputs, error))
            return false;
    return wt_outputs_commit(outputs, error);
}
