/* From candidates to the list of hits, with their confidence. */
#ifndef WT_RETRIEVAL_ENGINE_RANKING_H
#define WT_RETRIEVAL_ENGINE_RANKING_H

#include "align/retrieval/retriever.h"

/* `refined` has a hit for each of the first `listed` candidates, which are sorted. */
wt_hits *wt_rank_hits(const wt_lookup *lookup, const wt_query_traits *traits,
                      const wt_shortlist *best, const wt_hit *refined, size_t listed, size_t top,
                      wt_error *error);

#endif
