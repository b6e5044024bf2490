/* What the commands of match, melody and cover retrieval share. */
#include "align/retrieval/retriever.h"
#include "cli/run.h"

char *cli_describe_retrieval(const char *kind) {
    GString *text = g_string_new(NULL);
    for (const wt_retriever *const *each = WT_RETRIEVERS; *each; each++) {
        if (kind && !g_str_equal(kind, (*each)->kind))
            continue;
        wt_retrieval_design design = {.retriever = *each};
        (*each)->set_named_values(&design, "default");
        g_autofree char *names = g_strjoinv(", ", (char **)(*each)->named_designs);
        g_string_append_printf(text, "\nDesigns of the kind %s: %s. Parameters, as in default:\n",
                               (*each)->kind, names);
        wt_options_describe((*each)->options, &design, text);
    }
    return g_string_free(text, FALSE);
}

int cli_choose_retrieval(cli *run, const char *kind, const char *name, const wt_index *index,
                         wt_retrieval_design **chosen) {
    if (!kind && !index)
        return cli_usage(run, "--kind must be match, melody or cover");
    if (kind && !wt_retriever_find(kind, &run->error))
        return cli_usage(run, "--%s", run->error.message);
    const char *stored = index ? index->design->retriever->kind : NULL;
    WT_AUTO(wt_retrieval_design) design =
        index && !name && (!kind || g_str_equal(kind, stored))
            ? wt_retrieval_design_copy(index->design)
            : wt_retrieval_design_load(kind ? kind : stored, name ? name : "default", &run->error);
    if (!design || (run->model && !wt_retrieval_design_use_model(design, run->model, &run->error)))
        return cli_fail(run);
    if (index && !run->model)
        wt_retrieval_design_adopt_model(design, index->design);
    /* On an index of an earlier version, `default` is what it was then. */
    if (index && g_strcmp0(name, "default") == 0 && design->retriever == index->design->retriever &&
        design->retriever->lacks && design->retriever->lacks(index->design, design))
        design->retriever->set_named_values(design, WT_VERSION_1_DESIGN);
    for (char **assignment = run->assignments; assignment && *assignment; assignment++)
        if (!wt_retrieval_design_set(design, *assignment, &run->error))
            return cli_usage(run, "--set: %s", run->error.message);
    if (index && !wt_retrieval_design_fits(index->design, design, &run->error)) {
        wt_fail(&run->error, "%s: %s", index->path, run->error.message);
        return cli_fail(run);
    }
    *chosen = g_steal_pointer(&design);
    return CLI_SUCCESS;
}
