/* What becomes of each event when a file is played in another order. */
#ifndef WT_PLAYED_ROLES_H
#define WT_PLAYED_ROLES_H

#include "align/media/midi/events.h"

typedef enum wt_role {
    WT_ROLE_NOTE,    /* a key goes down or up */
    WT_ROLE_SETTING, /* it holds until it is changed, so a jump must chase it */
    WT_ROLE_HEADING, /* a title or a name, which opens the file once */
    WT_ROLE_LYRIC,   /* a syllable, which appears whenever its place is played */
    WT_ROLE_MARKER,  /* likewise, and it is also kept where it lies outside the music */
    WT_ROLE_TIMING,  /* tempo, meter and the like, which are made anew */
} wt_role;

/* The role of each event. Release with g_free. */
wt_role *wt_roles_of(const wt_midi *midi);

#endif
