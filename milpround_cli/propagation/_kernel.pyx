"""What the search kernels share: memory that Python frees, a seeded generator and a count of work."""

import numpy as np


cdef class Kernel:
    def __cinit__(self):
        self.blocks = []

    def reseed(self, seed):
        self.random_state = (seed * 0x9E3779B97F4A7C15 + 1) % 2**64

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t size) except NULL:
        """Zeroed memory. Pages that are never touched cost nothing, so a generous count is free."""
        block = np.zeros(count * size + 1, np.uint8)
        cdef unsigned char[::1] view = block
        self.blocks.append(block)
        return &view[0]

    cdef void* hold(self, array, dtype, Py_ssize_t length) except NULL:
        """The memory of `array`, for reading, as long as this kernel lives."""
        block = np.ascontiguousarray(array, dtype)
        if block.shape != (length,):
            raise ValueError(f"expected {length} values, got an array of shape {block.shape}")
        self.blocks.append(block)
        return <void*><size_t>block.__array_interface__["data"][0] if length else self.allocate(1, 8)
