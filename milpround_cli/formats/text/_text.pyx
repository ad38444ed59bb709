"""Growing buffers and a cursor over lines, on which all tokenizers stand.

Scanning needs no bounds checks because every line ends with a line feed, at which every scan stops.
"""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING
from libc.string cimport memchr, memcpy, memset

import numpy as np

from milpround_cli.core.errors import InputError


cdef extern from "Python.h":
    int PyByteArray_Resize(object array, Py_ssize_t size) except -1


@cython.final
cdef class Buffer:
    """Bytes that grow in place and become an array without a copy."""

    def __cinit__(self):
        self.storage = bytearray()
        self.reserve(64)

    cdef int reserve(self, Py_ssize_t count) except -1:
        cdef Py_ssize_t capacity = max(2 * self.capacity, self.size + count)
        PyByteArray_Resize(self.storage, capacity)
        self.data = PyByteArray_AS_STRING(self.storage)
        self.capacity = capacity
        return 0

    cdef int pad(self, Py_ssize_t size) except -1:
        """Fill up with zeros to at least `size` bytes."""
        cdef Py_ssize_t missing = size - self.size
        if missing > 0:
            memset(extend(self, missing), 0, missing)
        return 0

    cdef int write(self, const char* text, Py_ssize_t length) except -1:
        memcpy(extend(self, length), text, length)
        return 0

    cdef object release(self, dtype):
        """Hand the content over as an array, and start again empty."""
        content, size = self.storage, self.size
        self.storage = bytearray()
        self.size = self.capacity = 0
        self.reserve(64)
        PyByteArray_Resize(content, size)
        return np.frombuffer(content, dtype) if size else np.zeros(0, dtype)


@cython.final
cdef class Lines:
    """Walks through chunks of whole lines. Pointers into a line hold until the next `advance`."""

    def __cinit__(self, chunks):
        self.chunks = iter(chunks)
        self.chunk = b"\n"
        self.start = self.stop = <const char*>self.chunk  # without the cast, Cython 3.2 converts only for the first
        self.following = self.end = self.start + 1

    cdef int refill(self) except -1:
        cdef bytes chunk = next(self.chunks, None)
        if chunk is None:
            return False
        if not chunk.endswith(b"\n"):
            raise ValueError("a chunk must end with a line feed")
        self.chunk = chunk
        self.start = self.stop = self.following = <const char*>self.chunk
        self.end = self.following + len(chunk)
        return True

    cdef int advance(self) except -1:
        """Go to the next line that is not empty. False at the end."""
        while True:
            if self.following == self.end and not self.refill():
                self.start = self.stop = self.end - 1
                return False
            self.number += 1
            if self.following[0] != 10:
                break
            self.following += 1
        self.start = self.following
        self.stop = <const char*>memchr(self.start, 10, self.end - self.start)
        self.following = self.stop + 1
        return True

    cdef int fail(self, str cause) except -1:
        raise InputError(cause, line=self.number or None)

    def current(self):
        return as_bytes(trimmed(self.start, self.stop))

    def read(self):
        """The next line that is not blank, without the blanks around it. None at the end."""
        while self.advance():
            if skip_blanks(self.start) != self.stop:
                return self.current()
        return None

    def error(self, cause):
        return InputError(cause, line=self.number or None)


def count_lines(bytes block not None):
    cdef const char* text = block
    cdef Py_ssize_t place, start = 0, count = 0, length = len(block)
    cdef unsigned char partial
    # A fixed length and a narrow counter let the compiler use vector instructions.
    while start + 128 <= length:
        partial = 0
        for place in range(128):
            partial += text[start + place] == 10
        count += partial
        start += 128
    for place in range(start, length):
        count += text[place] == 10
    return count


def with_line_feeds(bytes block not None):
    """Turn CR LF and a lone CR into LF."""
    cdef Buffer output = Buffer()
    cdef const char* place = block
    cdef const char* end = place + len(block)
    cdef const char* found
    output.reserve(len(block))
    while place < end:
        found = <const char*>memchr(place, 13, end - place)
        if found == NULL:
            output.write(place, end - place)
            break
        output.write(place, found - place)
        extend(output, 1)[0] = 10
        place = found + (2 if found + 1 < end and found[1] == 10 else 1)
    return output.data[:output.size]
