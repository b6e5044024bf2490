/* What changes a search's measurements besides its data, in a form that can be stored. */
#ifndef WT_SEARCH_ENGINE_CIRCUMSTANCES_H
#define WT_SEARCH_ENGINE_CIRCUMSTANCES_H

#include "align/base/json.h"
#include "align/work/worker_pool.h"

/* How scores and recordings that are MIDI files get played. The caller owns the result. */
json_t *wt_describe_soundfonts(const wt_worker_pool *workers);

#endif
