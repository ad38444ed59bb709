cimport cython


cdef struct Field:
    const char* text
    Py_ssize_t length


@cython.final
cdef class Buffer:
    cdef bytearray storage
    cdef char* data
    cdef Py_ssize_t size, capacity

    cdef int reserve(self, Py_ssize_t count) except -1
    cdef int pad(self, Py_ssize_t size) except -1
    cdef int write(self, const char* text, Py_ssize_t length) except -1
    cdef object release(self, dtype)


@cython.final
cdef class Lines:
    cdef object chunks
    cdef bytes chunk
    cdef const char* start  # of the current line, which ends with a line feed at `stop`
    cdef const char* stop
    cdef const char* following
    cdef const char* end
    cdef readonly Py_ssize_t number

    cdef int refill(self) except -1
    cdef int advance(self) except -1
    cdef int fail(self, str cause) except -1


cdef inline char* extend(Buffer buffer, Py_ssize_t count) except NULL:
    """Make room for `count` more bytes and return their place, which holds until the buffer grows again."""
    if buffer.size + count > buffer.capacity:
        buffer.reserve(count)
    buffer.size += count
    return buffer.data + buffer.size - count


cdef inline int push_index(Buffer buffer, Py_ssize_t index) except -1:
    (<int*>extend(buffer, sizeof(int)))[0] = <int>index
    return 0


cdef inline bint is_blank(char letter) noexcept nogil:
    # 26 is the mark with which DOS ends a file.
    return letter == 32 or letter == 9 or letter == 11 or letter == 12 or letter == 26


cdef inline bint ends_field(char letter) noexcept nogil:
    return <unsigned char>letter <= 32 and (letter == 10 or is_blank(letter))


cdef inline bint is_digit(char letter) noexcept nogil:
    return <unsigned char>(letter - 48) < 10


cdef inline const char* skip_blanks(const char* place) noexcept nogil:
    while place[0] == 32:
        place += 1
    while is_blank(place[0]):
        place += 1
    return place


cdef inline Field trimmed(const char* start, const char* stop) noexcept nogil:
    cdef Field field
    while start < stop and is_blank(start[0]):
        start += 1
    while start < stop and is_blank((stop - 1)[0]):
        stop -= 1
    field.text = start
    field.length = stop - start
    return field


cdef inline bint is_word(Field field, const char* word) noexcept nogil:
    """Compare with a lower-case word, in any case."""
    cdef Py_ssize_t place
    cdef char letter
    for place in range(field.length):
        letter = field.text[place]
        if word[place] == 0 or (letter + 32 if 65 <= letter <= 90 else letter) != word[place]:
            return False
    return word[field.length] == 0


cdef inline bytes as_bytes(Field field):
    return field.text[:field.length]


cdef inline Field as_field(bytes text) noexcept:
    cdef Field field
    field.text = text
    field.length = len(text)
    return field
