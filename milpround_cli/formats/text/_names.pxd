cimport cython
from libc.stdint cimport uint64_t

from milpround_cli.formats.text._text cimport Buffer, Field


cdef struct Slot:
    uint64_t key  # a name of up to eight bytes itself, a longer one's hash
    int length
    int successor  # the name's index plus one; 0 in an empty slot


@cython.final
cdef class NameTable:
    cdef Buffer letters, ends
    cdef Slot* slots
    cdef uint64_t mask
    cdef Py_ssize_t count, indexed

    cdef Field get(self, Py_ssize_t index) noexcept
    cdef bint holds_at(self, Py_ssize_t index, Field name) noexcept
    cdef Slot* locate(self, Field name, uint64_t key) noexcept
    cdef void expect(self, Field name) noexcept
    cdef Py_ssize_t find(self, Field name) except -2
    cdef Py_ssize_t find_near(self, Field name, Py_ssize_t previous) except -2
    cdef Py_ssize_t add(self, Field name) except -1
    cdef int grow_index(self) except -1
    cdef int update_index(self) except -1
