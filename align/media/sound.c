#include "align/base/cancellation.h"
#include "align/media/sound_source.h"

#include <string.h>

ptrdiff_t wt_sound_read(wt_sound *sound, float *samples, size_t count, wt_error *error) {
    size_t done = 0;
    while (done < count) {
        ptrdiff_t got = wt_may_continue(error)
                            ? sound->produce(sound, samples + done, count - done, error)
                            : -1;
        if (got < 0)
            return -1;
        if (got == 0)
            break;
        done += (size_t)got;
    }
    return (ptrdiff_t)done;
}

GArray *wt_sound_read_all(wt_sound *sound, wt_error *error) {
    g_autoptr(GArray) samples = g_array_new(FALSE, FALSE, sizeof(float));
    float block[8192];
    ptrdiff_t got = 0;
    while ((got = wt_sound_read(sound, block, G_N_ELEMENTS(block), error)) > 0)
        g_array_append_vals(samples, block, (guint)got);
    return got < 0 ? NULL : g_steal_pointer(&samples);
}

void wt_sound_free(wt_sound *sound) {
    if (sound && sound->destroy)
        sound->destroy(sound);
    g_free(sound);
}

typedef struct memory_sound {
    wt_sound base;
    const float *next;
    size_t left;
} memory_sound;

static ptrdiff_t produce_from_memory(wt_sound *sound, float *samples, size_t count,
                                     wt_error *error) {
    (void)error;
    memory_sound *memory = (memory_sound *)sound;
    count = MIN(count, memory->left);
    if (count > 0) {
        memcpy(samples, memory->next, count * sizeof *samples);
        memory->next += count;
        memory->left -= count;
    }
    return (ptrdiff_t)count;
}

wt_sound *wt_sound_from_samples(const float *samples, size_t count) {
    memory_sound *memory = g_new(memory_sound, 1);
    *memory = (memory_sound){{produce_from_memory, NULL}, samples, count};
    return &memory->base;
}
