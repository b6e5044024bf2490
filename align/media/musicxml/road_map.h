/* Where each measure's repeat signs, endings and jumps lead. */
#ifndef WT_MEDIA_MUSICXML_ROAD_MAP_H
#define WT_MEDIA_MUSICXML_ROAD_MAP_H

#include "align/media/musicxml/sheet.h"

enum { WT_NOWHERE = -1 };

/* Where the signs of a measure lead, and how far the playing has come. */
typedef struct wt_waypoint {
    int back_to;                  /* from the repeat that ends here */
    bool in_ending;               /* which is then taken whenever it is reached */
    int repeat_start, ending_end; /* of the ending that starts here */
    int segno, coda;              /* that a jump from here goes to, or WT_NOWHERE */
    int pass, last_pass;          /* of the repeat that starts here */
    bool repeats_after_jump;      /* likewise */
    int plays;
    bool jumped, left_for_coda;
    bool stopped_at_fine, entered_at_segno; /* ever, for the warnings */
    bool ended;                             /* the jump from here met its Fine or coda */
} wt_waypoint;

typedef struct wt_road_map {
    wt_sheet *sheet;
    int count;
    wt_waypoint *waypoints;
    bool has_jumps; /* a da capo or dal segno */
} wt_road_map;

static inline wt_signs *wt_signs_at(const wt_road_map *job, int measure) {
    return &job->sheet->measures[measure].signs;
}

/* The bars are numbered afresh from there. */
static inline bool wt_starts_movement(const wt_road_map *job, int index) {
    const wt_measure *measure = &job->sheet->measures[index];
    return index == 0 || (measure->number <= 1 && measure->number < measure[-1].number &&
                          (index + 1 == job->count || measure[1].number <= 2));
}

/* Fills the zeroed waypoints of `job`. Fails for jumps that make a loop. */
bool wt_road_map_draw(wt_road_map *job, wt_error *error);

#endif
