/* The cases of `warptune check` for what is written: MIDI files and tables. */
#ifndef WT_REPORTS_OUTPUT_CASES_H
#define WT_REPORTS_OUTPUT_CASES_H

#include "eval/check/cases.h"

extern const wt_case_group WT_OUTPUT_CASES;

#endif
