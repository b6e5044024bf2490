#include "corrupt/real/conditions.h"

wt_conditions wt_conditions_draw(const wt_corruption *corruption, gsl_rng *random) {
    const double shares[WT_SCENES] = {corruption->piano,    corruption->quartet, corruption->solo,
                                      corruption->ensemble, corruption->karaoke, corruption->band,
                                      corruption->drums};
    double place = gsl_rng_uniform(random) * wt_scene_shares(corruption);
    wt_conditions drawn = {0};
    while (drawn.scene + 1 < WT_SCENES && (place -= shares[drawn.scene]) >= 0)
        drawn.scene++;
    bool solo = drawn.scene == WT_SOLO, band = drawn.scene >= WT_KARAOKE;
    double jumps = corruption->jump_chance;
    const double chances[WT_CONDITIONS] = {
        [WT_VOICE] = band   ? drawn.scene != WT_DRUMS
                     : solo ? corruption->voice_chance
                            : 0,
        [WT_OTHER_OCTAVE] = solo ? 0.3 : 0,
        [WT_TRANSPOSED] = corruption->transpose_chance,
        [WT_ROOM] = corruption->reverb ? corruption->room_chance : 0,
        [WT_PHONE] = band ? 0 : corruption->phone_chance * (solo ? 3 : 1),
        [WT_CODEC] = corruption->codec_chance,
        [WT_EXCERPT] = corruption->excerpt_chance,
        [WT_LONG_PAUSE] = corruption->long_pause_chance,
        [WT_TALK] = corruption->unrelated > 0 ? corruption->talk_chance : 0,
        [WT_SKIP] = corruption->skip_chance,
        [WT_REPEAT] = jumps,
        [WT_ENDING] = corruption->ending_chance,
        [WT_KEY_CHANGE] = drawn.scene == WT_DRUMS ? 0 : corruption->key_change_chance,
        [WT_SWING] = corruption->swing_chance,
        [WT_OPENING_REST] = corruption->opening_rest_chance};
    /* The later conditions draw no number unless they can occur, so other presets keep their bytes.
     */
    for (int condition = 0; condition < WT_CONDITIONS; condition++)
        drawn.has[condition] = (condition < WT_ENDING || chances[condition] > 0) &&
                               wt_random_chance(random, chances[condition]);
    drawn.has[WT_RESTART] = wt_random_chance(random, 0.35) && drawn.has[WT_REPEAT];
    drawn.has[WT_REPEAT] &= !drawn.has[WT_RESTART];
    drawn.has[WT_OTHER_OCTAVE] &= drawn.has[WT_VOICE];
    return drawn;
}

char *wt_conditions_describe(const wt_conditions *conditions) {
    static const char *const SCENES[WT_SCENES] = {"piano",   "quartet", "solo", "ensemble",
                                                  "karaoke", "band",    "drums"};
    static const char *const NAMES[WT_CONDITIONS] = {
        "voice",   "octave",     "transposed", "room",        "phone",  "codec",
        "excerpt", "pause",      "talk",       "skip",        "repeat", "restart",
        "ending",  "key-change", "swing",      "opening-rest"};
    GString *text = g_string_new(SCENES[conditions->scene]);
    for (int condition = 0; condition < WT_CONDITIONS; condition++)
        if (conditions->has[condition])
            g_string_append_printf(text, " %s", NAMES[condition]);
    return g_string_free(text, FALSE);
}
