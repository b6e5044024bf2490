/* The shipped model is built into the library, so that matching needs no other file. */
#include "align/base/embedded.h"
#include "align/retrieval/hash/model.h"

WT_EMBED(shipped_model, WT_SHIPPED_MODEL)

wt_hash_model *wt_hash_model_shipped(wt_error *error) {
    g_autoptr(GBytes) sealed = shipped_model();
    return wt_hash_model_unseal(sealed, error);
}
