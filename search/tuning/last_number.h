/* Reading a result from whatever a program prints. */
#ifndef WT_SEARCH_TUNING_LAST_NUMBER_H
#define WT_SEARCH_TUNING_LAST_NUMBER_H

#include <stdbool.h>

typedef struct wt_reading {
    double value;
    bool doubtful; /* more digits follow it, or it may be only the end of 1,234.5 or 0,93 */
} wt_reading;

/* The last number in the text, or NaN if it has none. A unit or punctuation may follow, as in
 * "91.0%", "29.0ms" or "29.5.". Digits inside a name, path, version or date are not numbers; "nan"
 * and "inf" are. */
wt_reading wt_last_number(const char *text);

#endif
