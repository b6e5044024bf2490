#include "eval/likeness/hearing.h"

#include "align/base/time_map_csv.h"
#include "align/dtw/multiscale/features/score_onsets.h"
#include "align/features/input_analysis.h"
#include "align/media/midi/note_list.h"
#include "corrupt/real/real_pair.h"
#include "eval/metrics/statistics.h"

static const double HEARD_SECONDS = 24, SHORTEST = 5;
static const double LEAD = 0.05; /* seconds before the first note, in which it rises */

wt_corruption wt_corruption_in_style(wt_playing_style style, double seconds) {
    const double TEMPO_RANGE = 1.12; /* between takes of one player */
    wt_corruption made;
    wt_corruption_preset("dry", &made, &(wt_error){0});
    made.place = (wt_place){0};
    made.noise = 0.001;
    double shares[WT_SCENES] = {0};
    shares[style.scene] += 0.5;
    shares[style.other_scene] += 0.5;
    made.piano = shares[WT_PIANO];
    made.quartet = shares[WT_QUARTET];
    made.solo = shares[WT_SOLO];
    made.ensemble = shares[WT_ENSEMBLE];
    made.band = shares[WT_BAND];
    made.voice_chance = style.sung;
    made.written_tempo = true;
    made.tempo_min = style.tempo / TEMPO_RANGE;
    made.tempo_max = style.tempo * TEMPO_RANGE;
    made.rubato = style.rubato;
    made.excerpt = seconds * style.tempo;
    return made;
}

/* The median tempo over spans of a few beats, and the robust deviation of its logarithm. */
static void measure_timing(const wt_time_map *map, wt_playing_style *style) {
    const double SPAN = 1.5, QUARTILES = 1.349; /* seconds; deviations between them */
    /* A span averages part of a corruption's rubato away. Even strict playing is given a little. */
    const double KEPT = 0.75, LEAST = 0.08, MOST = 0.3;
    g_autoptr(GArray) tempos = wt_doubles_new();
    double start = map->points[0].audio, end = wt_time_map_last(map).audio;
    for (int i = 2; start + i * SPAN / 2 <= end; i++) {
        double until = start + i * SPAN / 2;
        double played = wt_time_map_to_midi(map, until) - wt_time_map_to_midi(map, until - SPAN);
        wt_doubles_add(tempos, log(fmax(played / SPAN, 1e-3)));
    }
    wt_values values = wt_values_of(tempos);
    double deviation = (wt_quantile(values, 0.75) - wt_quantile(values, 0.25)) / QUARTILES;
    style->tempo = CLAMP(exp(wt_quantile(values, 0.5)), 0.3, 3.5);
    style->rubato = CLAMP(deviation / KEPT, LEAST, MOST);
}

/* The notes between two times of the recording, as they were played there. */
static wt_midi *played_notes(const wt_pair *pair, const wt_time_map *map, double from, double until,
                             int transposition, wt_error *error) {
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(wt_input_midi(pair->score), &count);
    g_autoptr(GArray) played = g_array_new(FALSE, FALSE, sizeof(wt_plain_note));
    for (const wt_note *note = notes; note < notes + count; note++) {
        int pitch = note->pitch + (note->drum ? 0 : transposition);
        wt_plain_note moved = {wt_time_map_to_audio(map, note->start) - from,
                               fmin(wt_time_map_to_audio(map, note->end), until) - from,
                               CLAMP(pitch, 0, 127),
                               MAX(note->velocity, 1),
                               note->program,
                               note->drum};
        if (wt_time_map_covers(map, note->start) && moved.start >= 0 && moved.end > moved.start)
            g_array_append_val(played, moved);
    }
    g_autoptr(GString) bytes = wt_note_list_format(&g_array_index(played, wt_plain_note, 0),
                                                   played->len, pair->audio, error);
    return bytes ? wt_midi_parse(bytes->str, bytes->len, pair->midi, error) : NULL;
}

/* Who may have played those notes. A score is often a piano reduction, so only the sound can tell.
 */
static size_t list_players(const wt_midi *midi, wt_playing_style players[2]) {
    enum { KEYBOARDS = 8, FIRST_BOWED = 40, PAST_WINDS = 80 };
    const double KIT_SHARE = 0.05, LINE = 1.4, CHORALE = 4.5, SLOW_NOTE = 0.35;
    size_t count = 0, drums = 0, keys = 0, held = 0;
    const wt_note *notes = wt_midi_notes(midi, &count);
    double lengths = 0, sounding = 1e-9, end = 0;
    for (const wt_note *note = notes; note < notes + count; note++) {
        drums += note->drum;
        keys += note->program < KEYBOARDS;
        held += note->program >= FIRST_BOWED && note->program < PAST_WINDS;
        lengths += note->end - note->start;
        sounding += fmax(note->end - fmax(note->start, end), 0);
        end = fmax(end, note->end);
    }
    double voices = lengths / sounding;
    bool band = (double)drums > KIT_SHARE * (double)count, sung = wt_is_sung_line(midi);
    players[0].scene = players[0].other_scene = band            ? WT_BAND
                                                : keys == count ? WT_PIANO
                                                                : WT_ENSEMBLE;
    players[1].scene = players[1].other_scene = voices < LINE ? WT_SOLO : WT_QUARTET;
    players[1].sung = sung;
    if (voices < LINE && held == count) {
        players[0] = players[1];
        return 1;
    }
    bool chorale = voices < CHORALE && lengths > SLOW_NOTE * (double)count;
    return !band && (voices < LINE ? sung : chorale) ? 2 : 1;
}

/* What the note model expects in each of `count` frames from `start` on. */
static wt_sequence *predict_powers(const wt_midi *notes, double start, size_t count) {
    wt_design usual = wt_method_design(&wt_multiscale_method);
    WT_AUTO(wt_note_model) model = wt_note_model_new(notes, &usual.multiscale.timbre, false);
    WT_AUTO(wt_time_map) unchanged = wt_time_map_new();
    wt_time_map_add(unchanged, 0, 0);
    wt_sequence *powers = wt_sequence_new(MAX(count, 2), WT_PITCH_BINS);
    for (size_t i = 0; i < powers->frames; i++)
        powers->times[i] = start + (double)i * WT_POWER_PERIOD;
    wt_note_model_play(model, unchanged, 0, powers);
    return powers;
}

static bool fit_with(const wt_sequence *recording, const wt_sequence *predicted,
                     const wt_midi *notes, wt_playing_style style, wt_soundfont *font,
                     wt_place_fit *fit, wt_error *error) {
    wt_corruption dry = wt_corruption_in_style(style, 0);
    dry.tempo_min = dry.tempo_max = 1; /* the notes have their times already */
    dry.rubato = dry.pauses = 0;
    /* Named by the notes, so that no recording's draws are another's. */
    g_autofree char *stream = g_strdup_printf("dry %.3f", wt_midi_duration(notes));
    WT_AUTO(wt_real_pair) take = wt_real_pair_new(notes, &dry, font, 1, stream, error);
    if (!take)
        return false;
    /* From its first note to its last, as the recording's powers are. */
    double first = take->truth->points[0].audio, last = wt_time_map_last(take->warp).audio;
    last = fmax(fmin(last, first + wt_midi_duration(notes)), first + 1);
    g_array_set_size(take->recording, (guint)(last * WT_SAMPLE_RATE));
    g_array_remove_range(take->recording, 0, (guint)(fmax(first - LEAD, 0) * WT_SAMPLE_RATE));
    g_autoptr(gsl_rng) random = wt_random_stream(1, "%s", stream);
    return wt_fit_place(recording, predicted, take->recording, random, fit, error);
}

static double least_misfit(const wt_place_fit *fit) {
    return fit->misfits[wt_best_room(fit->misfits)];
}

/* Of the HEARD_SECONDS of the recording in which most notes start. */
static double busiest_start(const wt_midi *score, const wt_time_map *map) {
    size_t count = 0, most = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    double best = map->points[0].audio;
    for (size_t first = 0, end = 0; first < count; first++) {
        double start = wt_time_map_to_audio(map, notes[first].start);
        for (end = MAX(end, first);
             end < count && wt_time_map_covers(map, notes[end].start) &&
             wt_time_map_to_audio(map, notes[end].start) < start + HEARD_SECONDS;)
            end++;
        if (end - first > most) {
            most = end - first;
            best = fmax(start - LEAD, 0);
        }
    }
    return best;
}

static bool hear_place(const wt_pair *pair, const wt_alignment *alignment, wt_soundfont *font,
                       wt_hearing *heard, wt_error *error) {
    const double CLOSE_CALL = 0.4; /* in the logarithm of the misfit */
    const wt_time_map *map = alignment->map;
    double from = busiest_start(wt_input_midi(pair->score), map),
           until = fmin(from + HEARD_SECONDS, wt_time_map_last(map).audio);
    WT_AUTO(wt_midi) notes = played_notes(pair, map, from, until, alignment->transposition, error);
    if (!notes)
        return false;
    size_t count = 0;
    double first = fmax(wt_midi_notes(notes, &count)->start - LEAD, -from);
    WT_AUTO(wt_sequence) recording =
        wt_powers_of(wt_input_analysis(pair->recording, WT_PITCH_SPECTRUM, error), from + first,
                     from + wt_midi_duration(notes));
    WT_AUTO(wt_sequence) predicted = predict_powers(notes, first, recording->frames);
    wt_playing_style players[2] = {heard->style, heard->style};
    for (size_t i = 0, choices = list_players(notes, players); i < choices; i++) {
        wt_place_fit fit;
        if (!fit_with(recording, predicted, notes, players[i], font, &fit, error))
            return false;
        double gain = i ? least_misfit(&heard->place) - least_misfit(&fit) : HUGE_VAL;
        if (gain > 0) {
            heard->place = fit;
            heard->style = players[i];
        }
        if (fabs(gain) < CLOSE_CALL)
            heard->style.other_scene = players[gain < 0].scene;
        heard->style.sung = players[i].sung;
    }
    return true;
}

/* Drums, for one, may suit default better. */
static wt_alignment *align_roughly(const wt_pair *pair, wt_aligner *aligner, wt_error *error) {
    const char *const DESIGNS[] = {WT_LISTENING_DESIGN, "default"};
    wt_alignment *best = NULL;
    for (size_t i = 0;
         i < G_N_ELEMENTS(DESIGNS) && !(best && best->confidence >= WT_CONFIDENCE_THRESHOLD); i++) {
        WT_AUTO(wt_design) design = wt_design_load(DESIGNS[i], error);
        wt_alignment *tried = wt_align(aligner, design, pair->score, pair->recording, NULL, error);
        bool better = tried && (!best || tried->confidence > best->confidence);
        wt_alignment_free(better ? best : tried);
        best = better ? tried : best;
    }
    return best;
}

bool wt_hear(const wt_pair *pair, wt_aligner *aligner, wt_soundfont *font, wt_hearing *heard,
             wt_error *error) {
    if (!wt_input_midi(pair->score))
        return wt_fail(error, "%s: is no score, so no pairs can be made from it", pair->midi);
    const wt_analysis *analysis = wt_input_analysis(pair->recording, WT_PITCH_SPECTRUM, error);
    if (analysis && analysis->hop != WT_PITCH_HOP)
        return wt_fail(error, "%s: holds features, in which no place can be heard", pair->audio);
    WT_AUTO(wt_alignment) alignment = analysis ? align_roughly(pair, aligner, error) : NULL;
    if (!alignment)
        return false;
    if (wt_time_map_last(alignment->map).audio - alignment->map->points[0].audio < SHORTEST)
        return wt_fail(error, "%s: under %.0f s of it match %s", pair->audio, SHORTEST, pair->midi);
    *heard = (wt_hearing){.confidence = alignment->confidence};
    measure_timing(alignment->map, &heard->style);
    return hear_place(pair, alignment, font, heard, error);
}
