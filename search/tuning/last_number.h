/* Reading a result from whatever a program prints. */
#ifndef WT_SEARCH_TUNING_LAST_NUMBER_H
#define WT_SEARCH_TUNING_LAST_NUMBER_H

/* The last number in the text, or NaN if it has none. A unit or punctuation may follow, as in
 * "91.0%", "29.0ms" or "29.5.". Digits inside a name, path, version or date are not numbers; "nan"
 * and "inf" are. */
double wt_last_number(const char *text);

#endif
