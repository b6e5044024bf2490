/* What is drawn afresh for each realistic pair, and recorded with it. */
#ifndef WT_CORRUPT_REAL_CONDITIONS_H
#define WT_CORRUPT_REAL_CONDITIONS_H

#include "align/base/random.h"
#include "corrupt/corruption.h"

/* Who plays, and what the score has of it. */
typedef enum wt_scene {
    WT_PIANO,    /* a pianist with a pedal; the score is flat */
    WT_QUARTET,  /* four winds and strings; the score is their piano reduction */
    WT_SOLO,     /* an amateur singer or a violinist; the score is the tune */
    WT_ENSEMBLE, /* the score's own instruments, in free time */
    WT_KARAOKE,  /* a singer and a band; the score is only the tune */
    WT_BAND,     /* a singer and a band; the score is another arrangement */
    WT_DRUMS,    /* a drummer, at times in a band; the score is the drum part */
    WT_SCENES
} wt_scene;

typedef enum wt_condition {
    WT_VOICE,
    WT_OTHER_OCTAVE,
    WT_TRANSPOSED,
    WT_ROOM,
    WT_PHONE,
    WT_CODEC,
    WT_EXCERPT,
    WT_LONG_PAUSE,
    WT_TALK,
    WT_SKIP,
    WT_REPEAT,
    WT_RESTART,
    WT_ENDING,
    WT_KEY_CHANGE,
    WT_SWING,
    WT_OPENING_REST,
    WT_CONDITIONS
} wt_condition;

typedef struct wt_conditions {
    wt_scene scene;
    bool has[WT_CONDITIONS]; /* a later step clears one that the song does not allow */
} wt_conditions;

wt_conditions wt_conditions_draw(const wt_corruption *corruption, gsl_rng *random);

/* The scene's name and those of the conditions, with spaces between. The caller frees it. */
char *wt_conditions_describe(const wt_conditions *conditions);

#endif
