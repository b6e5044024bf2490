#include "reports/products.h"

#include "align/base/files.h"
#include "align/base/text.h"
#include "align/base/time_map_csv.h"
#include "align/dtw/picture.h"
#include "align/media/audio_file.h"
#include "align/media/midi_events.h"
#include "reports/labels.h"
#include "reports/plot.h"

#include <math.h>

enum { PICTURE_SIZE = 400 };

static wt_midi *aligned_midi(const wt_aligned_pair *pair, bool transposed, wt_error *error) {
    wt_midi *midi = wt_midi_retime(wt_input_midi(pair->score), pair->alignment->map, error);
    if (midi && transposed)
        wt_midi_transpose(midi, pair->alignment->transposition);
    return midi;
}

static bool add_midi(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                     wt_error *error) {
    WT_AUTO(wt_midi) midi = aligned_midi(pair, pair->transpose, error);
    return midi && wt_outputs_take(outputs, path, wt_smf_format(midi), error);
}

static bool add_map(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                    wt_error *error) {
    return wt_outputs_take(outputs, path, wt_time_map_csv(pair->alignment->map), error);
}

static bool add_beats(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                      wt_error *error) {
    return wt_outputs_take(
        outputs, path,
        wt_labels_beats(wt_input_midi(pair->score), pair->alignment->map, false, path), error);
}

static bool add_downbeats(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                          wt_error *error) {
    return wt_outputs_take(
        outputs, path,
        wt_labels_beats(wt_input_midi(pair->score), pair->alignment->map, true, path), error);
}

static bool add_notes(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                      wt_error *error) {
    return wt_outputs_take(outputs, path,
                           wt_labels_notes(wt_input_midi(pair->score), pair->alignment->map, path),
                           error);
}

static bool add_carried(const wt_aligned_pair *pair, const char *path, wt_outputs *outputs,
                        wt_error *error) {
    return wt_outputs_take(outputs, path,
                           wt_labels_carry(pair->annotations, pair->alignment->map, path, error),
                           error);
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

/* The gain that brings a sound to a common loudness without clipping, or 0 on failure. Takes the
 * stream. */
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
    json_auto_t *picture = wt_picture_draw(pair->design, pair->score, pair->recording,
                                           pair->alignment, PICTURE_SIZE, error);
    if (!picture)
        return false;
    GString *script = wt_plot_picture(picture);
    if (!script)
        return wt_fail(error, "%s: the pair is too short to draw", path);
    return wt_outputs_take(outputs, path, wt_plot_render(script, error), error);
}

const wt_product WT_PRODUCTS[WT_PRODUCT_KINDS] = {
    [WT_PRODUCT_MIDI] = {"midi", ".aligned.mid",
                         "The score at the recording's times, with its bars kept", true, add_midi},
    [WT_PRODUCT_MAP] = {"map", ".map.csv", "The time map", false, add_map},
    [WT_PRODUCT_BEATS] = {"beats", ".beats.csv",
                          "Beat times: CSV, or Audacity labels if FILE ends in .txt", true,
                          add_beats},
    [WT_PRODUCT_DOWNBEATS] = {"downbeats", ".downbeats.csv", "Downbeat times, likewise", true,
                              add_downbeats},
    [WT_PRODUCT_NOTES] = {"notes", ".notes.csv", "Note times, likewise", true, add_notes},
    [WT_PRODUCT_CARRIED] = {"carried", ".carried.csv",
                            "The --annotations at the recording's times, likewise", false,
                            add_carried},
    [WT_PRODUCT_PASSAGES] = {"passages", ".passages.csv", "Confidence along the piece, as CSV",
                             false, add_passages},
    [WT_PRODUCT_STEREO] = {"stereo", ".stereo.flac",
                           "WAV or FLAC: the recording left, the aligned synthesis right", true,
                           add_stereo},
    [WT_PRODUCT_PLOT] = {"plot", ".svg", "The path over the distance matrix, as SVG", false,
                         add_plot},
};

bool wt_products_write(const wt_aligned_pair *pair, char *const paths[WT_PRODUCT_KINDS],
                       wt_error *error) {
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    for (size_t kind = 0; kind < WT_PRODUCT_KINDS; kind++) {
        const char *path = paths[kind];
        if (!path)
            continue;
        if (WT_PRODUCTS[kind].needs_midi && !wt_input_midi(pair->score))
            return wt_fail(error, "%s: is not MIDI, which the output \"%s\" needs of a score",
                           wt_input_path(pair->score), WT_PRODUCTS[kind].name);
        if (wt_same_file(path, wt_input_path(pair->score)) ||
            wt_same_file(path, wt_input_path(pair->recording)) ||
            (pair->annotations && wt_same_file(path, pair->annotations)))
            return wt_fail(error, "%s: is an input, and will not be replaced", path);
        if (!WT_PRODUCTS[kind].add(pair, path, outputs, error))
            return false;
    }
    return wt_outputs_commit(outputs, error);
}
