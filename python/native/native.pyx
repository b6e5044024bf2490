# cython: auto_pickle=False, binding=False
"""Owns the library's objects and calls its functions, without the GIL where they take time.

The package checks the arguments first. Arrays of doubles come and go as bytes.
"""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport NAN
from libc.stdlib cimport free
from libc.string cimport memset

from library cimport *

from os import fsdecode

from warptune._errors import Error

cdef extern from *:
    """
    #ifndef WT_CARRIES_LIBRARIES
    #define WT_CARRIES_LIBRARIES 0
    #endif
    """
    bint WT_CARRIES_LIBRARIES
    void wt_quiet_fluidsynth()

# A wheel has a FluidSynth of its own. The system's may serve other packages too, and is left alone.
if WT_CARRIES_LIBRARIES:
    wt_quiet_fluidsynth()

VERSION = WT_VERSION.decode()
SAMPLE_RATE = WT_SAMPLE_RATE
CONFIDENCE_THRESHOLD = WT_CONFIDENCE_THRESHOLD


cdef void keep_warning(void *queue, const char *message) noexcept nogil:
    g_async_queue_push(<GAsyncQueue *>queue, g_strdup(message))


cdef class Call:
    """The error of one call: its warnings, its failure and the means to cancel it."""

    cdef wt_error error
    cdef wt_cancellation *cancellation
    cdef GAsyncQueue *warnings
    cdef readonly bint cancelled

    def __cinit__(self):
        self.warnings = g_async_queue_new_full(<void (*)(void *) noexcept nogil>g_free)
        self.error.on_warning = keep_warning
        self.error.context = self.warnings
        self.cancellation = wt_cancellation_new(&self.error)

    def __dealloc__(self):
        wt_cancellation_free(self.cancellation)
        g_async_queue_unref(self.warnings)

    def cancel(self):
        self.cancelled = True
        wt_cancel(self.cancellation)

    def warn(self, bytes message):
        keep_warning(self.warnings, message)

    def next_warning(self):
        cdef char *message = <char *>g_async_queue_try_pop(self.warnings)
        try:
            return fsdecode(message) if message else None
        finally:
            g_free(message)

    cdef require(self, bint succeeded):
        if not succeeded:
            raise Error(fsdecode(self.error.message))


cdef wt_values values_of(bytes packed):
    return wt_values(<const double *><const char *>packed, len(packed) // sizeof(double))


cdef bytearray zeroed(size_t count, size_t size):
    return bytearray(count * size)


cdef void *start_of(bytearray memory):
    return <char *>memory


include "inputs.pxi"
include "maps.pxi"
include "aligning.pxi"
include "retrieval.pxi"
include "experiments.pxi"
