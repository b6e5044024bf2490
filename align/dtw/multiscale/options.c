#include "align/dtw/multiscale/options.h"

#include "align/dtw/multiscale/coarse/key_search.h"

#define FIELD(name) #name, offsetof(wt_design, multiscale.name)
#define TIMBRE(name) #name, offsetof(wt_design, multiscale.timbre.name)
#define ROOM(name) #name, offsetof(wt_design, multiscale.room.name)
#define FRONT_END(name, field) #name, offsetof(wt_design, multiscale.front_end.field)
#define STIFFNESS(kind, name) #kind "_" #name, offsetof(wt_design, multiscale.kind.name)

const wt_option WT_MULTISCALE_OPTIONS[] = {
    {TIMBRE(rolloff), WT_LOG_REAL(0.3, 2), "how fast a note's harmonics weaken"},
    {TIMBRE(decay), WT_LOG_REAL(0.2, 4), "seconds in which a struck note fades"},
    {TIMBRE(release), WT_LOG_REAL(0.02, 0.4), "seconds in which a released note fades"},
    {TIMBRE(dynamics), WT_LOG_REAL(0.05, 1.5), "exponent of velocity and volume"},
    {TIMBRE(drums), WT_LOG_REAL(0.05, 3), "amplitude of the drums"},
    {FIELD(compression), WT_REAL(0.2, 1), "exponent of the magnitudes"},
    {FIELD(onset_weight), WT_REAL(0, 0.9), "share of onsets in the features"},
    {FIELD(chroma_weight), WT_REAL(0, 0.9), "share of pitch classes in the rest"},
    {FIELD(onset_whitening), WT_REAL(0, 1), "share of the onsets' envelope to remove"},
    {FIELD(centring), WT_REAL(0, 1), "share of the mean vector to remove"},
    {FIELD(quiet), WT_LOG_REAL(0.2, 10), "how far weak onsets stay weak"},
    {FIELD(survey_weight), WT_LOG_REAL(1, 8), "weight of a diagonal step in the key search"},
    {FIELD(survey_penalty), WT_LOG_REAL(0.05, 1.5), "cost of a change of tempo in the coarse path"},
    {FIELD(diagonal_weight), WT_REAL(1.8, 6), "weight of a diagonal step in the finer paths"},
    {STIFFNESS(strict, penalty), WT_LOG_REAL(0.3, 6), "cost of a straight step in strict time"},
    {STIFFNESS(strict, smoothing), WT_LOG_REAL(6, 80),
     "steps over which the coarser path is smoothed"},
    {STIFFNESS(free, penalty), WT_LOG_REAL(0.02, 2), "cost of a straight step in free time"},
    {STIFFNESS(free, smoothing), WT_LOG_REAL(1, 40),
     "steps over which the coarser path is smoothed"},
    {FIELD(clarity), WT_REAL(0, 0.6), "similarity that free time needs, without gaps"},
    {FIELD(snap), WT_LOG_REAL(0.003, 0.05), "seconds that an onset may move to a peak"},
    {FIELD(steadiness), WT_LOG_REAL(0.002, 0.06), "seconds of scatter in a steady tempo"},
    {FIELD(latency), WT_REAL(-0.02, 0.05), "seconds by which sound lags its note"},
    {FIELD(transpose), WT_FLAG, "look up to 7 semitones up and down"},
    {FIELD(octaves), WT_FLAG, "and in the octaves beyond, up to 15"},
    {TIMBRE(bends), WT_FLAG, "follow the pitch wheel within a note"},
    {TIMBRE(vibrato), WT_REAL(0, 0.6), "power beside the pitch of a sung or bowed note"},
    {FIELD(loudness_weight), WT_REAL(0, 0.5), "share of loudness, whatever the pitch"},
    {FIELD(voice_loudness), WT_REAL(0, WT_MOST_LOUDNESS),
     "the least loudness_weight for a lone voice"},
    {FIELD(voice_snap), WT_REAL(0, 0.3), "seconds that a voice's onsets may move to a vowel"},
    {FIELD(faint_penalty), WT_LOG_REAL(0.3, 6), "the least strict_penalty for a faint match"},
    {FIELD(gaps), WT_FLAG, "leave out what only the score or the recording has"},
    {FIELD(gap_similarity), WT_REAL(0, 0.6), "share of the usual similarity that a match needs"},
    {FIELD(silence_weight), WT_REAL(0, 0.8), "what silence adds to gap_similarity"},
    {FIELD(gap_penalty), WT_LOG_REAL(0.2, 4), "cost of a gap, in seconds of a match"},
    {FIELD(edge_penalty), WT_LOG_REAL(0.1, 2), "cost of missing the score's start or end"},
    {FIELD(jump_penalty), WT_LOG_REAL(0.5, 6), "cost of a jump or a cut"},
    {FIELD(jump_margin), WT_REAL(0, 0.4), "share by which a jump must fit better"},
    {FIELD(faint_reluctance), WT_LOG_REAL(1, 6),
     "factor on the costs of gaps and jumps for a faint match"},
    {ROOM(reverb_time), WT_LOG_REAL(0.3, 12), "seconds in which the room falls by 60 dB"},
    {ROOM(reverb_share), WT_REAL(0, 1), "share of the power that comes from the room"},
    {ROOM(low_cut), WT_REAL(0, 600), "hertz below which the recording lacks the notes"},
    {ROOM(high_cut), WT_LOG_REAL(600, WT_NO_HIGH_CUT),
     "hertz above which the recording lacks the notes"},
    {ROOM(noise_floor), WT_REAL(0, 1), "noise beside a note, in compressed magnitude"},
    {FIELD(fall_weight), WT_REAL(0, 1), "weight of a band's fall in the onsets, beside its rise"},
    {FIELD(level_floor), WT_LOG_REAL(0.005, 1),
     "share of the mean energy below which a passage stays weak"},
    {FIELD(reweighting), WT_REAL(0, 3), "how much more the features count that fit this pair"},
    {FIELD(bar_penalty), WT_LOG_REAL(0.1, 6), "cost of a jump between bar lines nearby"},
    {FIELD(key_penalty), WT_LOG_REAL(0.2, 20), "cost of a change of key"},
    {FIELD(groove), WT_REAL(0, 0.4), "share of a beat by which swing may move an onset"},
    {FIELD(fermata), WT_REAL(0, 10),
     "seconds that a rest or a held note may last longer, short of a pause"},
    {FIELD(faint_contrast), WT_REAL(0.5, 3),
     "deviations of chance up to which a match is wholly faint"},
    {FIELD(contrast_range), WT_LOG_REAL(0.2, 3),
     "further deviations that make a match wholly clear"},
    {FIELD(strict_loss), WT_REAL(0, 0.3), "share of a clear match that strict time may lose"},
    {FIELD(faint_loss), WT_REAL(0, 0.6), "share of a faint match that strict time may lose"},
    {FIELD(slowing_relief), WT_REAL(0, 0.9),
     "share of survey_penalty that free time waives for holding a note"},
    {FRONT_END(hop, hop_doublings), WT_CHOICE("256", "512", "1024"), "samples between spectra"},
    {FRONT_END(window, window_halvings), WT_CHOICE("2048", "1024"), "samples in a spectrum"},
    {FRONT_END(flux_hop, flux_doublings), WT_CHOICE("128", "256", "none"),
     "samples between values of the flux, which times onsets"},
    {FRONT_END(tuning, tuning), WT_FLAG, "measure how far the recording is off 440 Hz"},
    {FIELD(finest_period), WT_LOG_REAL(0.023, 0.09),
     "seconds of the finest frame, rounded to whole hops"},
    {FIELD(band_radius), WT_INTEGER(16, 64), "frames that a finer path may stray from the coarser"},
    {FIELD(level_ratio), WT_LOG_REAL(2, 12), "at most, between one level's frame and the next's"},
    {FIELD(key_cells), WT_LOG_REAL(1e4, 3e5), "size of the matrices of the key search"},
    {FIELD(key_guesses), WT_INTEGER(1, WT_MOST_GUESSES - 1),
     "keys that get a closer look, at most"},
    {FIELD(form_cells), WT_LOG_REAL(1e5, 2e6), "size of the matrix of the coarse path"},
    {0},
};

const char *const WT_MULTISCALE_SPEED_OPTIONS[] = {
    "hop",           "window",      "flux_hop",    "tuning",
    "finest_period", "band_radius", "level_ratio", "key_cells",
    "key_guesses",   "form_cells",  NULL};

static void set_full_effort(wt_multiscale_parameters *parameters) {
    parameters->front_end = wt_front_end_of(WT_PITCH_SPECTRUM);
    parameters->finest_period = 0.023;
    parameters->band_radius = 48;
    parameters->level_ratio = 4;
    parameters->key_cells = 1.2e5;
    parameters->key_guesses = WT_MOST_GUESSES - 1;
    parameters->form_cells = 1e6;
}

/* No room, no noise, and weights as they are given. */
static void set_plain_place(wt_multiscale_parameters *parameters) {
    parameters->room = (wt_room){.reverb_time = 3, .high_cut = WT_NO_HIGH_CUT};
    parameters->level_floor = 0.02;
}

/* Short jumps, keys, fermatas and stiffness, as all named designs judge them. */
static void set_playing(wt_multiscale_parameters *parameters) {
    parameters->bar_penalty = 0.4;
    parameters->key_penalty = 0.9;
    parameters->fermata = 5;
    parameters->slowing_relief = 0.75;
    parameters->faint_contrast = 1.6;
    parameters->contrast_range = 1;
    parameters->strict_loss = 0.06;
    parameters->faint_loss = 0.28;
}

/* Only --jumps brings the parameters of gaps and jumps into play here. */
void wt_multiscale_set_released(wt_design *design) {
    design->multiscale = (wt_multiscale_parameters){.timbre = {.rolloff = 1.008,
                                                               .decay = 0.7844,
                                                               .release = 0.1,
                                                               .dynamics = 0.1766,
                                                               .drums = 0.5696},
                                                    .compression = 0.3997,
                                                    .onset_weight = 0.7642,
                                                    .chroma_weight = 0.6366,
                                                    .onset_whitening = 0.08425,
                                                    .centring = 0.6364,
                                                    .quiet = 2.737,
                                                    .survey_weight = 1.8,
                                                    .survey_penalty = 0.5098,
                                                    .diagonal_weight = 3.635,
                                                    .gap_similarity = 0.25,
                                                    .silence_weight = 0.4,
                                                    .gap_penalty = 0.8,
                                                    .edge_penalty = 0.6,
                                                    .jump_penalty = 1.6,
                                                    .jump_margin = 0.15,
                                                    .faint_reluctance = 2.5,
                                                    .faint_penalty = 0.3,
                                                    .strict = {1.0, 48.82},
                                                    .free = {0.6, 14.0},
                                                    .clarity = 0.2932,
                                                    .snap = 0.01375,
                                                    .steadiness = 0.01,
                                                    .latency = -9.69e-05,
                                                    .transpose = true};
    set_plain_place(&design->multiscale);
    set_playing(&design->multiscale);
    set_full_effort(&design->multiscale);
    design->calibration = (wt_calibration){0.874, 0.026};
}

/* The rounded result of searches on the real sets of docs/results.md, and of trials on them. */
void wt_multiscale_set_default(wt_design *design) {
    design->multiscale = (wt_multiscale_parameters){.timbre = {.rolloff = 1.1,
                                                               .decay = 1.3,
                                                               .release = 0.12,
                                                               .dynamics = 0.12,
                                                               .drums = 0.49,
                                                               .bends = true},
                                                    .compression = 0.35,
                                                    .onset_weight = 0.78,
                                                    .chroma_weight = 0.73,
                                                    .loudness_weight = 0.1,
                                                    .onset_whitening = 0.012,
                                                    .centring = 0.75,
                                                    .quiet = 4.9,
                                                    .survey_weight = 1.5,
                                                    .survey_penalty = 0.81,
                                                    .diagonal_weight = 3.6,
                                                    .gap_similarity = 0.27,
                                                    .silence_weight = 0.4,
                                                    .gap_penalty = 0.77,
                                                    .edge_penalty = 0.7,
                                                    .jump_penalty = 1.8,
                                                    .jump_margin = 0.15,
                                                    .faint_reluctance = 2.5,
                                                    .faint_penalty = 2.5,
                                                    .strict = {1.0, 66},
                                                    .free = {0.88, 12},
                                                    .clarity = 0.31,
                                                    .snap = 0.019,
                                                    .steadiness = 0.012,
                                                    .voice_loudness = 0.3,
                                                    .voice_snap = 0.16,
                                                    .transpose = true,
                                                    .groove = 0.27,
                                                    .octaves = true,
                                                    .gaps = true};
    set_plain_place(&design->multiscale);
    set_playing(&design->multiscale);
    set_full_effort(&design->multiscale);
    design->multiscale.front_end.hop_doublings = 1;
    design->calibration = (wt_calibration){0.923, 0.009};
}
