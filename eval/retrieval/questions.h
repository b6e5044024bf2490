/* Queries whose right answers are known. */
#ifndef WT_EVAL_QUESTIONS_H
#define WT_EVAL_QUESTIONS_H

#include <glib.h>
#include <warptune/error.h>

typedef struct wt_question {
    char *name, *path; /* as written in the table, and as opened */
    const char *work;
} wt_question;

typedef struct wt_questions {
    GArray *asked;      /* wt_question */
    GPtrArray *answers; /* the paths that the table names as answers, each once */
    GHashTable *works;  /* of those, by absolute path */
    GHashTable *works_by_stem;
    GHashTable *sizes;     /* how many answers each work has */
    bool among_themselves; /* every track is a query, and never its own answer */
} wt_questions;

/* From a table of query and match, or of track and work. `works` is NULL, or a table of track and
 * work that makes files answers to each other's queries; it knows a file by its name alone. */
wt_questions *wt_questions_read(const char *path, const char *works, wt_error *error);
void wt_questions_free(wt_questions *questions);
WT_DEFINE_AUTO(wt_questions)

/* NULL for a file that answers nothing. */
const char *wt_questions_work_of(const wt_questions *questions, const char *absolute);

static inline const wt_question *wt_question_at(const wt_questions *questions, size_t number) {
    return &g_array_index(questions->asked, wt_question, number);
}

#endif
