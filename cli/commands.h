/* The commands, one file each. Each returns the exit status. */
#ifndef WT_CLI_COMMANDS_H
#define WT_CLI_COMMANDS_H

#include "cli/run.h"

int cli_index(cli *run);
int cli_query(cli *run);
int cli_eval_retrieval(cli *run);
int cli_info(cli *run);
int cli_align(cli *run);
int cli_render(cli *run);
int cli_corrupt(cli *run);
int cli_study(cli *run);
int cli_search(cli *run);
int cli_report(cli *run);
int cli_eval_align(cli *run);
int cli_eval_confidence(cli *run);
int cli_eval_ratings(cli *run);
int cli_listen(cli *run);
int cli_bench(cli *run);
int cli_bench_index(cli *run);
int cli_train(cli *run);
int cli_prepare(cli *run);
int cli_check(cli *run);
int cli_compare(cli *run);
int cli_tune(cli *run);

#endif
