/* What the retrieval commands share. */
#ifndef WT_CLI_RETRIEVAL_H
#define WT_CLI_RETRIEVAL_H

#include "cli/run.h"

#include <warptune/retrieval.h>

/* Help on the designs of one kind of retrieval or, for NULL, of all. */
char *cli_describe_retrieval(const char *kind);

/* The named design with --set and --model. `index`, unless NULL, supplies whatever is not given,
 * and must fit the result. Returns an exit status. */
int cli_choose_retrieval(cli *run, const char *kind, const char *name, const wt_index *index,
                         wt_retrieval_design **chosen);

#endif
