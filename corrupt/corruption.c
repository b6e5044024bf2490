#include "corrupt/corruption.h"

#include <string.h>

#define FIELD(name) #name, offsetof(wt_corruption, name)

#define PLACE(name, member) name, offsetof(wt_corruption, place.member)

const wt_option WT_CORRUPTION_OPTIONS[] = {
    {FIELD(warp), WT_REAL(0, 100), "scale of the slow time warp, in seconds"},
    {FIELD(tempo_min), WT_REAL(0.25, 4), "slowest overall tempo, as a ratio"},
    {FIELD(tempo_max), WT_REAL(0.25, 4), "fastest overall tempo"},
    {FIELD(rubato), WT_REAL(0, 0.5), "deviation of the local tempo's logarithm"},
    {FIELD(pauses), WT_REAL(0, 30), "pauses a minute, of 0.2 to 2 s"},
    {FIELD(start_crop_chance), WT_REAL(0, 1), "chance of cutting the start"},
    {FIELD(end_crop_chance), WT_REAL(0, 1), "chance of cutting the end"},
    {FIELD(crop_share), WT_REAL(0, 0.45), "share that each of those cuts removes"},
    {FIELD(middle_crop_chance), WT_REAL(0, 1), "chance of a cut at a random place"},
    {FIELD(middle_crop_share), WT_REAL(0, 0.5), "share that it removes"},
    {FIELD(excerpt), WT_REAL(0, 3600), "seconds to keep, from a random place; 0 for all"},
    {FIELD(drop_chance), WT_REAL(0, 1), "chance of dropping each instrument"},
    {FIELD(program_shift), WT_REAL(0, 64), "steps that each program moves, up or down"},
    {FIELD(velocity_jitter), WT_REAL(0, 4), "deviation of the factor on each velocity"},
    {FIELD(chord_spread), WT_REAL(0, 0.2), "deviation of each note's start, in seconds"},
    {FIELD(wrong_notes), WT_REAL(0, 1), "share of notes moved by 1 or 2 semitones"},
    {FIELD(missing_notes), WT_REAL(0, 0.9), "share of notes left out"},
    {FIELD(transpose_min), WT_REAL(-24, 24), "lowest transposition, in semitones"},
    {FIELD(transpose_max), WT_REAL(-24, 24), "highest transposition"},
    {FIELD(render), WT_FLAG, "write audio in place of MIDI; the rest need it"},
    {FIELD(detune_min), WT_REAL(-100, 100), "lowest detuning, in cents"},
    {FIELD(detune_max), WT_REAL(-100, 100), "highest detuning"},
    {FIELD(noise), WT_REAL(0, 10), "level of noise, as a share of the music's"},
    {FIELD(unrelated), WT_REAL(0, 600), "longest unrelated sound at each end, in seconds"},
    {FIELD(reverb), WT_FLAG, "add a room's reverberation"},
    {PLACE("reverb_time", reverb_time), WT_REAL(0, WT_LONGEST_REVERB),
     "seconds in which the place falls by 60 dB"},
    {PLACE("reverb_share", reverb_share), WT_REAL(0, 1), "share of the energy that it gives"},
    {PLACE("colour", colour), WT_REAL(-12, 12), "tilt of the spectrum, in dB an octave"},
    {PLACE("low_cut", low_cut), WT_REAL(0, 2000), "hertz below which the music is lost"},
    {PLACE("high_cut", high_cut), WT_REAL(0, 11000), "and above which; 0 for no limit"},
    {PLACE("distortion", distortion), WT_REAL(0, 10),
     "the music's level, as a share of saturation"},
    {PLACE("hiss", levels[WT_WHITE_NOISE]), WT_REAL(0, 10),
     "level of white noise, as a share of the music's"},
    {PLACE("clicks", levels[WT_CLICKS]), WT_REAL(0, 10), "level of a worn disc's clicks"},
    {PLACE("talk", levels[WT_CROWD]), WT_REAL(0, 10), "level of a crowd that talks"},
    {PLACE("music", levels[WT_NEARBY_MUSIC]), WT_REAL(0, 10), "level of other music"},
    {PLACE("background", recorded_level), WT_REAL(0, 10), "level of the file of --background"},
    {PLACE("place_spread", spread), WT_REAL(0, 2),
     "logarithm of the most by which a pair's room, distance and noise differ"},
    {FIELD(piano), WT_REAL(0, 1),
     "share of pairs by a pianist; any such share makes a realistic pair"},
    {FIELD(quartet), WT_REAL(0, 1), "share by four winds and strings"},
    {FIELD(solo), WT_REAL(0, 1), "share by a lone singer or violinist"},
    {FIELD(karaoke), WT_REAL(0, 1), "share by a band, against only its tune"},
    {FIELD(band), WT_REAL(0, 1), "share by a band, against another arrangement"},
    {FIELD(ensemble), WT_REAL(0, 1), "share by the score's own instruments, in free time"},
    {FIELD(voice_chance), WT_REAL(0, 1), "chance that a solo is sung"},
    {FIELD(pedal), WT_REAL(0, 1), "factor on how often a pianist pedals"},
    {FIELD(written_tempo), WT_FLAG, "soloists and quartets do not slow a fast song down"},
    {FIELD(transpose_chance), WT_REAL(0, 1), "chance that such a pair is transposed"},
    {FIELD(room_chance), WT_REAL(0, 1), "chance of a room, given reverb"},
    {FIELD(phone_chance), WT_REAL(0, 1), "chance of a phone's microphone; thrice that for a solo"},
    {FIELD(codec_chance), WT_REAL(0, 1), "chance of a lossy codec"},
    {FIELD(talk_chance), WT_REAL(0, 1), "chance of talk and other unrelated sound"},
    {FIELD(excerpt_chance), WT_REAL(0, 1), "chance that only part of the score is played"},
    {FIELD(long_pause_chance), WT_REAL(0, 1), "chance of a pause of 3 to 10 s"},
    {FIELD(skip_chance), WT_REAL(0, 1), "chance that some bars are left out"},
    {FIELD(jump_chance), WT_REAL(0, 1), "chance of a repeat, or of two restarts"},
    {FIELD(drums), WT_REAL(0, 1), "share by a drummer, against only the drum part"},
    {FIELD(ending_chance), WT_REAL(0, 1), "chance of a repeat with a first ending of one bar"},
    {FIELD(key_change_chance), WT_REAL(0, 1), "chance that the last section is in another key"},
    {FIELD(swing_chance), WT_REAL(0, 1), "chance that the eighths are swung"},
    {FIELD(opening_rest_chance), WT_REAL(0, 1), "chance that the score rests for its first bars"},
    {0},
};

#define USUAL_SHARE 0.7 /* of a room, some way back in it */
#define IDLE .place.reverb_share = USUAL_SHARE, .voice_chance = 0.8, .pedal = 1
#define UNCHANGED IDLE, .tempo_min = 1, .tempo_max = 1, .crop_share = 0.1, .middle_crop_share = 0.01
#define PAPER                                                                                      \
    UNCHANGED, .start_crop_chance = 0.5, .end_crop_chance = 0.5, .middle_crop_chance = 0.1,        \
               .program_shift = 1
#define PLAYED                                                                                     \
    .tempo_min = 0.72, .tempo_max = 1.3, .rubato = 0.14, .pauses = 1.5, .velocity_jitter = 0.15,   \
    .chord_spread = 0.012, .wrong_notes = 0.03, .missing_notes = 0.04, .transpose_min = -3,        \
    .transpose_max = 3, .render = true, .detune_min = -25, .detune_max = 25
#define REALISTIC                                                                                  \
    IDLE, PLAYED, .piano = 0.23, .quartet = 0.23, .solo = 0.23, .karaoke = 0.23, .band = 0.08,     \
                  .excerpt = 60, .noise = 0.1, .unrelated = 5, .reverb = true,                     \
                  .transpose_chance = 0.2, .room_chance = 0.7, .phone_chance = 0.25,               \
                  .codec_chance = 0.3, .talk_chance = 0.25, .excerpt_chance = 0.15,                \
                  .long_pause_chance = 0.1, .skip_chance = 0.1
/* Short pairs in which only the place is hard. */
#define IN_A_PLACE                                                                                 \
    PLAYED, .piano = 0.4, .quartet = 0.2, .solo = 0.25, .band = 0.15, .voice_chance = 0.6,         \
            .pedal = 1, .excerpt = 30, .noise = 0.02, .place.spread = 0.4

static const struct {
    const char *name;
    wt_corruption settings;
} PRESETS[] = {
    {"none", {UNCHANGED}},
    {"easy", {PAPER, .warp = 5, .drop_chance = 0.1, .velocity_jitter = 0.2}},
    {"hard", {PAPER, .warp = 20, .drop_chance = 0.5, .velocity_jitter = 1}},
    {"human",
     {IDLE,
      .tempo_min = 0.75,
      .tempo_max = 1.33,
      .rubato = 0.1,
      .pauses = 1,
      .start_crop_chance = 0.25,
      .end_crop_chance = 0.25,
      .crop_share = 0.1,
      .middle_crop_share = 0.01,
      .drop_chance = 0.1,
      .velocity_jitter = 0.2,
      .chord_spread = 0.012,
      .wrong_notes = 0.02,
      .missing_notes = 0.04,
      .transpose_min = -2,
      .transpose_max = 2,
      .render = true,
      .detune_min = -30,
      .detune_max = 30,
      .noise = 0.05,
      .unrelated = 8,
      .reverb = true}},
    {"real", {REALISTIC}},
    {"repeats", {REALISTIC, .jump_chance = 1}},
    {"playing",
     {REALISTIC, .drums = 0.2, .ending_chance = 0.4, .key_change_chance = 0.4, .swing_chance = 0.4,
      .opening_rest_chance = 0.3}},
    {"dry", {IN_A_PLACE, .place.reverb_share = USUAL_SHARE}},
    {"hall", {IN_A_PLACE, .place.reverb_time = 3, .place.reverb_share = 0.92, .place.colour = -1}},
    {"noisy",
     {IN_A_PLACE, .place.reverb_time = 0.6, .place.reverb_share = 0.4, .place.low_cut = 120,
      .place.levels = {[WT_WHITE_NOISE] = 0.3, [WT_CROWD] = 1.2, [WT_NEARBY_MUSIC] = 0.3}}},
    {"shellac",
     {IN_A_PLACE, .place.reverb_share = USUAL_SHARE, .place.low_cut = 250, .place.high_cut = 3000,
      .place.distortion = 0.6, .place.levels = {[WT_WHITE_NOISE] = 0.5, [WT_CLICKS] = 0.7}}},
};

bool wt_corruption_preset(const char *name, wt_corruption *corruption, wt_error *error) {
    for (size_t i = 0; i < G_N_ELEMENTS(PRESETS); i++) {
        if (strcmp(name, PRESETS[i].name) == 0) {
            *corruption = PRESETS[i].settings;
            return true;
        }
    }
    return wt_fail(error, "unknown preset \"%s\"; a preset is " WT_PRESET_NAMES, name);
}

const char *wt_preset_stream(const char *name) {
    for (size_t i = 0; i < G_N_ELEMENTS(PRESETS); i++)
        if (strcmp(name, PRESETS[i].name) == 0 && wt_is_place(&PRESETS[i].settings.place))
            return "hall";
    return name;
}

static bool check_place(const wt_place *place, wt_error *error) {
    if (place->high_cut > 0 && place->low_cut >= place->high_cut)
        return wt_fail(error, "low_cut is not below high_cut");
    return place->recorded_level == 0 || place->recorded_background ||
           wt_fail(error, "background is the level of a recording, which --background names");
}

bool wt_corruption_check(const wt_corruption *c, wt_error *error) {
    if (!check_place(&c->place, error))
        return false;
    const char *reversed = c->tempo_min > c->tempo_max           ? "tempo"
                           : c->transpose_min > c->transpose_max ? "transpose"
                           : c->detune_min > c->detune_max       ? "detune"
                                                                 : NULL;
    if (reversed)
        return wt_fail(error, "%s_min is above %s_max", reversed, reversed);
    bool realistic = wt_scene_shares(c) > 0;
    if (realistic &&
        (!c->render || c->warp + c->start_crop_chance + c->end_crop_chance + c->middle_crop_chance +
                               c->drop_chance + c->program_shift >
                           0))
        return wt_fail(error, "a realistic pair is always rendered, and has no warp, crops, "
                              "dropped instruments or shifted programs");
    if (!realistic && c->transpose_chance + c->room_chance + c->phone_chance + c->codec_chance +
                              c->talk_chance + c->excerpt_chance + c->long_pause_chance +
                              c->skip_chance + c->jump_chance + c->ending_chance +
                              c->key_change_chance + c->swing_chance + c->opening_rest_chance >
                          0)
        return wt_fail(error, "those chances are of realistic pairs; use the preset real, or give "
                              "a scene such as piano a share");
    bool acoustic = c->detune_min != 0 || c->detune_max != 0 || c->noise > 0 || c->unrelated > 0 ||
                    c->reverb || wt_is_place(&c->place);
    return c->render || !acoustic ||
           wt_fail(error, "detuning, noise, unrelated sound, reverb and places need render=true");
}

bool wt_changes_read(wt_changes *changes, const char *room, const char *background,
                     wt_error *error) {
    return (!room || (changes->response = wt_read_response(room, error))) &&
           (!background || (changes->background = wt_read_background(background, error)));
}

void wt_changes_clear(wt_changes *changes) {
    g_clear_pointer(&changes->response, g_array_unref);
    g_clear_pointer(&changes->background, g_array_unref);
}

bool wt_corruption_change(wt_corruption *corruption, const wt_changes *changes, wt_error *error) {
    const double BACKGROUND = 0.5; /* 6 dB under the music */
    wt_place *place = &corruption->place;
    double share = place->reverb_share;
    place->response = changes->response;
    place->recorded_background = changes->background;
    corruption->render |= changes->response || changes->background;
    if (changes->response) { /* it is the only room */
        place->reverb_time = 0;
        corruption->reverb = false;
    }
    if (changes->background)
        place->recorded_level = BACKGROUND;
    for (const char *const *each = changes->assignments; each && *each; each++)
        if (!wt_options_assign(WT_CORRUPTION_OPTIONS, corruption, *each, error))
            return false;
    if (!place->fitted && place->reverb_time == 0 && place->reverb_share != share &&
        place->reverb_share > 0)
        return wt_fail(error, "reverb_share needs a reverb_time");
    return wt_corruption_check(corruption, error);
}
