#include "eval/likeness/description.h"

#include "eval/metrics/statistics.h"

#include <gsl/gsl_statistics_double.h>

const wt_example *wt_typical_example(const wt_likeness *likeness, size_t group) {
    g_autoptr(GArray) noises = wt_doubles_new();
    for (size_t i = 0; i < likeness->examples->len; i++)
        if (wt_example_at(likeness, i)->group == group)
            wt_doubles_add(noises, wt_example_noise(wt_example_at(likeness, i)));
    double median = wt_quantile(wt_values_of(noises), 0.5), nearest = HUGE_VAL;
    const wt_example *typical = NULL;
    for (size_t i = 0; i < likeness->examples->len; i++) {
        const wt_example *example = wt_example_at(likeness, i);
        double distance = fabs(wt_example_noise(example) - median);
        if (example->group == group && (!typical || distance < nearest)) {
            typical = example;
            nearest = distance;
        }
    }
    return typical;
}

static const char *player_of(wt_playing_style style) {
    static const char *const NAMES[WT_SCENES] = {[WT_PIANO] = "piano",
                                                 [WT_QUARTET] = "winds and strings",
                                                 [WT_SOLO] = "a solo instrument",
                                                 [WT_ENSEMBLE] = "the score's instruments",
                                                 [WT_BAND] = "a band"};
    return style.scene == WT_SOLO && style.sung ? "a voice" : NAMES[style.scene];
}

static json_t *group_to_json(const wt_likeness *likeness, size_t group) {
    static const char *const NAMES[WT_BACKGROUNDS] = {"hiss", "clicks", "talk", "other music"};
    json_t *recordings = json_array(), *players = json_object(), *doubted = json_array();
    g_autoptr(GArray) rubatos = wt_doubles_new();
    double votes[WT_BACKGROUNDS] = {0};
    for (size_t i = 0; i < likeness->examples->len; i++) {
        const wt_example *example = wt_example_at(likeness, i);
        if (example->group != group)
            continue;
        const char *player = player_of(example->style);
        json_array_append_new(recordings, wt_json_text(example->pair->name));
        if (example->doubted)
            json_array_append_new(doubted, wt_json_text(example->pair->name));
        json_object_set_new(players, player,
                            json_integer(json_integer_value(json_object_get(players, player)) + 1));
        wt_doubles_add(rubatos, example->style.rubato);
        for (int kind = 0; kind < WT_BACKGROUNDS; kind++)
            votes[kind] += pow(example->place.levels[kind] / wt_place_noise(&example->place), 2);
    }
    const wt_example *typical = wt_typical_example(likeness, group);
    const wt_place *place = &typical->place;
    return json_pack("{so so sf sf sf ss so sf}", "recordings", recordings, "doubted", doubted,
                     "reverb_time", round(100 * place->reverb_time) / 100, "reverb_share",
                     place->reverb_time > 0 ? place->reverb_share : 0, "noise_db",
                     round(10 * wt_example_noise(typical)) / 10, "background",
                     NAMES[gsl_stats_max_index(votes, 1, WT_BACKGROUNDS)], "players", players,
                     "rubato", round(100 * wt_quantile(wt_values_of(rubatos), 0.5)) / 100);
}

json_t *wt_places_to_json(const wt_likeness *likeness) {
    json_t *places = json_array();
    for (size_t group = 0; group < likeness->groups; group++)
        json_array_append_new(places, group_to_json(likeness, group));
    return places;
}

static void describe_place(GString *text, const json_t *place) {
    /* Decibels that an instrument's own noises reach: steady ones, and pedalled strings. */
    const double OWN_HISS = -28, OWN_RINGING = -12;
    const json_t *recordings = json_object_get(place, "recordings");
    const char *first = json_string_value(json_array_get(recordings, 0));
    g_string_append_printf(text, " In %s", first ? first : "");
    if (json_array_size(recordings) > 1)
        g_string_append_printf(text, " and %zu more", json_array_size(recordings) - 1);
    double seconds = wt_json_get_number(place, "reverb_time"),
           noise = wt_json_get_number(place, "noise_db");
    if (seconds > 0)
        g_string_append_printf(text, ": reverberation %.1f s, with %.0f%% of the sound", seconds,
                               100 * wt_json_get_number(place, "reverb_share"));
    else
        g_string_append(text, ": no reverberation");
    const char *background = wt_json_get_text(place, "background");
    if (noise > (g_str_equal(background, "hiss") ? OWN_HISS : OWN_RINGING))
        g_string_append_printf(text, "; noise at about %+ld dB, mostly %s", lround(noise),
                               background);
    else
        g_string_append_printf(text,
                               "; faint noise at about %+ld dB, which may be the instrument's own",
                               lround(noise));
    const char *player = NULL, *separator = "; imitated by ";
    json_t *count = NULL;
    json_object_foreach (json_object_get(place, "players"), player, count) {
        g_string_append_printf(text, "%s%s", separator, player);
        separator = ", ";
    }
    if (*wt_json_get_text(place, "take"))
        g_string_append_printf(text, "; listen to %s", wt_json_get_text(place, "take"));
    const json_t *doubted = json_object_get(place, "doubted");
    for (size_t i = 0; json_is_string(json_array_get(doubted, i)); i++)
        g_string_append_printf(text, "%s%s",
                               i ? ", " : ". These may be of other music than their scores: ",
                               json_string_value(json_array_get(doubted, i)));
    g_string_append_c(text, '.');
}

char *wt_describe_places(const json_t *places) {
    GString *text = g_string_new("What was heard.");
    if (json_array_size(places) > 1)
        g_string_append_printf(
            text, " The recordings come from %zu unlike places, and the pairs cover them all.",
            json_array_size(places));
    for (size_t i = 0; i < json_array_size(places); i++)
        describe_place(text, json_array_get(places, i));
    return g_string_free(text, FALSE);
}
