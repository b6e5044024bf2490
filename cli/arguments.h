/* Parsing a command's arguments. */
#ifndef WT_CLI_ARGUMENTS_H
#define WT_CLI_ARGUMENTS_H

#include "cli/console.h"

/* Returns CLI_SUCCESS to go on, or else the exit status, having said why. */
int cli_parse(cli *run, const cli_syntax *syntax);
void cli_clear(cli *run);

#endif
