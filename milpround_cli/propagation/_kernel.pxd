from libc.stdint cimport uint64_t


cdef class Kernel:
    cdef list blocks
    cdef uint64_t random_state
    cdef readonly long long work

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t size) except NULL
    cdef void* hold(self, array, dtype, Py_ssize_t length) except NULL


cdef inline int below(uint64_t* state, int count) noexcept nogil:
    """A random number in [0, count), from the high half of a linear congruential generator."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return <int>(((state[0] >> 32) * <uint64_t>count) >> 32)


cdef inline double clip(double value, double lower, double upper) noexcept nogil:
    return lower if value < lower else upper if value > upper else value
