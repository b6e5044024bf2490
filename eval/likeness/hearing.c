#include "eval/likeness/hearing.h"

#include "align/base/time_map_csv.h"
#include "align/dtw/multiscale/features/score_onsets.h"
#include "align/features/input_analysis.h"
#include "align/media/midi/note_list.h"
#include "corrupt/real/real_pair.h"
#include "eval/metrics/statistics.h"

static const double SHORTEST = 5; /* seconds that must match */
static const double LEAD = 0.05;  /* seconds before the first note, in which it rises */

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
    made.pauses = fmax(style.pauses, made.pauses);
    made.pedal = style.pedal;
    made.excerpt = seconds * style.tempo;
    return made;
}

/* The logarithm of the time that is taken for each second of the score, over spans of a few beats
 * that overlap by half. */
static GArray *span_slowings(const wt_time_map *map, double span) {
    GArray *slowings = wt_doubles_new();
    double start = map->points[0].midi, end = wt_time_map_last(map).midi;
    for (int i = 2; i == 2 || start + i * span / 2 <= end; i++) {
        double until = start + i * span / 2;
        double taken = wt_time_map_to_audio(map, until) - wt_time_map_to_audio(map, until - span);
        wt_doubles_add(slowings, log(fmax(taken / span, 1e-3)));
    }
    return slowings;
}

/* The rubato comes from the spans that hurry, since fermatas and pauses lengthen many of the
 * others. What those take beyond it is given to the pauses. */
static void measure_timing(const wt_time_map *map, wt_playing_style *style) {
    const double SPAN = 1.5; /* seconds of the recording */
    /* A span averages part of a corruption's rubato away. Even strict playing is given a little. */
    const double KEPT = 0.75, LEAST = 0.08, MOST = 0.3;
    const double MEAN_PAUSE = 0.78, LONGEST_PAUSE = 2, MOST_PAUSES = 12; /* of a corruption */
    wt_time_point first = map->points[0], last = wt_time_map_last(map);
    double seconds = fmax(last.audio - first.audio, SPAN),
           span = SPAN * fmax((last.midi - first.midi) / seconds, 0.1);
    g_autoptr(GArray) slowings = span_slowings(map, span);
    wt_values values = wt_values_of(slowings);
    double median = wt_quantile(values, 0.5), deviation = median - wt_quantile(values, 0.159);
    double held = 0;
    for (size_t i = 0; i < values.count; i++)
        held +=
            CLAMP(span * (exp(values.at[i]) - exp(median + 2 * deviation)), 0, LONGEST_PAUSE) / 2;
    style->tempo = CLAMP(exp(-median), 0.3, 3.5);
    style->rubato = CLAMP(deviation / KEPT, LEAST, MOST);
    style->pauses = fmin(held / MEAN_PAUSE * 60 / seconds, MOST_PAUSES);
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

enum { MOST_PLAYERS = 3 };

/* Who may have played those notes. A score is often a piano reduction, and says little of the
 * pedal, so only the sound can tell. */
static size_t list_players(const wt_midi *midi, wt_playing_style style,
                           wt_playing_style players[MOST_PLAYERS]) {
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
    bool band = (double)drums > KIT_SHARE * (double)count, line = voices < LINE,
         chorale = voices < CHORALE && lengths > SLOW_NOTE * (double)count;
    bool soloist = line && held == count;
    size_t listed = 0;
    style.sung = !band && line && wt_is_sung_line(midi);
    style.scene = style.other_scene = band ? WT_BAND : keys == count ? WT_PIANO : WT_ENSEMBLE;
    style.pedal = 0;
    if (!soloist)
        players[listed++] = style;
    style.pedal = 1;
    if (style.scene == WT_PIANO)
        players[listed++] = style;
    style.scene = style.other_scene = line ? WT_SOLO : WT_QUARTET;
    if (soloist || (!band && (line ? style.sung : chorale)))
        players[listed++] = style;
    return listed;
}

/* What the note model expects in each of `count` frames from `start` on. */
static wt_sequence *predict_powers(const wt_midi *notes, double start, size_t count) {
    wt_design usual = wt_method_design(&wt_multiscale_method);
    WT_AUTO(wt_note_model) model =
        wt_note_model_for(notes, &usual.multiscale.timbre, WT_PITCH_SPECTRUM);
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
    WT_AUTO(wt_real_pair) take = wt_real_pair_new(
        notes, &(wt_corrupter){.corruption = dry, .seed = 1, .soundfont = font}, stream, error);
    if (!take)
        return false;
    /* From its first note to its last, as the recording's powers are. */
    double first = take->truth->points[0].audio, last = wt_time_map_last(take->warp).audio;
    last = fmax(fmin(last, first + wt_midi_duration(notes)), first + 1);
    g_array_set_size(take->recording, (guint)(last * WT_SAMPLE_RATE));
    g_array_remove_range(take->recording, 0, (guint)(fmax(first - LEAD, 0) * WT_SAMPLE_RATE));
    g_autoptr(gsl_rng) random = wt_random_stream(1, "%s", stream);
    /* A singer strays from the pitch, and a band's score may lack any of its instruments. */
    double unwritten = style.scene == WT_BAND ? 1 : style.sung ? 0.3 : 0.15;
    return wt_fit_place(recording, predicted, unwritten, take->recording, random, fit, error);
}

static double least_misfit(const wt_place_fit *fit) {
    return fit->misfits.changes[wt_best_room(fit->misfits.changes)];
}

/* Of the `seconds` of the recording in which most notes start. */
static double busiest_start(const wt_midi *score, const wt_time_map *map, double seconds) {
    size_t count = 0, most = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    double best = map->points[0].audio;
    for (size_t first = 0, end = 0; first < count; first++) {
        double start = wt_time_map_to_audio(map, notes[first].start);
        for (end = MAX(end, first); end < count && wt_time_map_covers(map, notes[end].start) &&
                                    wt_time_map_to_audio(map, notes[end].start) < start + seconds;)
            end++;
        if (end - first > most) {
            most = end - first;
            best = fmax(start - LEAD, 0);
        }
    }
    return best;
}

/* The player who fits best, who shares the takes with any who fits about as well. */
static void choose_player(const wt_playing_style *players, const wt_place_fit *fits, size_t count,
                          wt_hearing *heard) {
    const double CLOSE_CALL = 0.4; /* in the logarithm of the misfit */
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        best = least_misfit(&fits[i]) < least_misfit(&fits[best]) ? i : best;
    heard->place = fits[best];
    heard->style = players[best];
    double pedals = 0, pianists = 0;
    for (size_t i = 0; i < count; i++) {
        if (least_misfit(&fits[i]) > least_misfit(&fits[best]) + CLOSE_CALL)
            continue;
        if (players[i].scene != players[best].scene)
            heard->style.other_scene = players[i].scene;
        pianists += players[i].scene == WT_PIANO;
        pedals += players[i].scene == WT_PIANO ? players[i].pedal : 0;
    }
    heard->style.pedal = pedals / fmax(pianists, 1);
}

static bool hear_place(const wt_pair *pair, const wt_alignment *alignment, double seconds,
                       wt_soundfont *font, wt_hearing *heard, wt_error *error) {
    const wt_time_map *map = alignment->map;
    double from = busiest_start(wt_input_midi(pair->score), map, seconds),
           until = fmin(from + seconds, wt_time_map_last(map).audio);
    WT_AUTO(wt_midi) notes = played_notes(pair, map, from, until, alignment->transposition, error);
    if (!notes)
        return false;
    size_t count = 0;
    double first = fmax(wt_midi_notes(notes, &count)->start - LEAD, -from);
    WT_AUTO(wt_sequence) recording =
        wt_powers_of(wt_input_analysis(pair->recording, WT_PITCH_SPECTRUM, error), from + first,
                     from + wt_midi_duration(notes));
    WT_AUTO(wt_sequence) predicted = predict_powers(notes, first, recording->frames);
    wt_playing_style players[MOST_PLAYERS];
    wt_place_fit fits[MOST_PLAYERS];
    size_t choices = list_players(notes, heard->style, players);
    for (size_t i = 0; i < choices; i++)
        if (!fit_with(recording, predicted, notes, players[i], font, &fits[i], error))
            return false;
    choose_player(players, fits, choices, heard);
    return true;
}

/* Drums, for one, may suit default better. */
static wt_alignment *align_roughly(const wt_pair *pair, wt_aligner *aligner, wt_design *used,
                                   wt_error *error) {
    const char *const DESIGNS[] = {WT_LISTENING_DESIGN, "default"};
    wt_alignment *best = NULL;
    for (size_t i = 0;
         i < G_N_ELEMENTS(DESIGNS) && !(best && best->confidence >= WT_CONFIDENCE_THRESHOLD); i++) {
        WT_AUTO(wt_design) design = wt_design_load(DESIGNS[i], error);
        wt_alignment *tried = wt_align(aligner, design, pair->score, pair->recording, NULL, error);
        bool better = tried && (!best || tried->confidence > best->confidence);
        wt_alignment_free(better ? best : tried);
        best = better ? tried : best;
        *used = better ? *design : *used;
    }
    return best;
}

/* In a harsh place a design does well to keep time, and so it hides the players' freedom. Takes
 * that lacked it would teach the search to keep time still more. */
static wt_alignment *align_freely(const wt_pair *pair, wt_aligner *aligner, wt_design design,
                                  wt_error *error) {
    design.multiscale.strict_loss = design.multiscale.faint_loss = 0;
    design.multiscale.survey_penalty /= 2;
    design.multiscale.free.penalty /= 2;
    return wt_align(aligner, &design, pair->score, pair->recording, NULL, error);
}

bool wt_hear(const wt_pair *pair, double seconds, wt_aligner *aligner, wt_soundfont *font,
             wt_hearing *heard, wt_error *error) {
    if (!wt_input_midi(pair->score))
        return wt_fail(error, "%s: is no score, so no pairs can be made from it", pair->midi);
    const wt_analysis *analysis = wt_input_analysis(pair->recording, WT_PITCH_SPECTRUM, error);
    if (analysis && analysis->hop != WT_PITCH_HOP)
        return wt_fail(error, "%s: holds features, in which no place can be heard", pair->audio);
    wt_design design = {0};
    WT_AUTO(wt_alignment) alignment =
        analysis ? align_roughly(pair, aligner, &design, error) : NULL;
    if (!alignment)
        return false;
    if (wt_time_map_last(alignment->map).audio - alignment->map->points[0].audio < SHORTEST)
        return wt_fail(error, "%s: under %.0f s of it match %s", pair->audio, SHORTEST, pair->midi);
    *heard = (wt_hearing){.confidence = alignment->confidence};
    WT_AUTO(wt_alignment) freer = align_freely(pair, aligner, design, &(wt_error){0});
    measure_timing((freer ? freer : alignment)->map, &heard->style);
    return hear_place(pair, alignment, seconds, font, heard, error);
}
