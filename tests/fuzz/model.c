/* Sealed files: models and, as the text of one, retrieval designs. */
#include "align/retrieval/hash/model.h"
#include "align/retrieval/retriever.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    wt_error error = {0};
    g_autoptr(GBytes) sealed = g_bytes_new(bytes, size);
    wt_retrieval_design_free(wt_retrieval_design_unseal(sealed, &error));
    WT_AUTO(wt_hash_model) model = wt_hash_model_unseal(sealed, &error);
    if (!model)
        return 0;
    g_autoptr(GBytes) again = wt_hash_model_seal(model);
    WT_AUTO(wt_hash_model) same = wt_hash_model_unseal(again, &error);
    REQUIRE(same && wt_hash_models_equal(model, same));
    return 0;
}
