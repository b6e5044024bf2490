/* What `warptune align` says of one pair, once the pair is closed. */
#ifndef WT_REPORTS_SUMMARY_H
#define WT_REPORTS_SUMMARY_H

#include "align/base/json.h"
#include "reports/products.h"

typedef struct wt_summary wt_summary;

wt_summary *wt_summary_new(const wt_aligned_pair *pair);
void wt_summary_free(wt_summary *summary);
WT_DEFINE_AUTO(wt_summary)

/* A few lines for a person. */
GString *wt_summary_text(const wt_summary *summary);

/* docs/formats.md lists the members. */
json_t *wt_summary_to_json(const wt_summary *summary);

#endif
