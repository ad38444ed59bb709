"""Names in one block of bytes, with a hash index that is brought up to date when it is needed."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy

from milpround_cli.formats.text._text cimport Buffer, Field, as_bytes, as_field, extend

from milpround_cli.core.errors import InputError
from milpround_cli.formats.text.limits import MAX_COUNT, MAX_NAME_BYTES, quoted

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address)
    #endif
    """
    void prefetch(const void* address) nogil

cdef enum:
    LOOKAHEAD = 16

cdef Py_ssize_t max_count = MAX_COUNT, max_name_bytes = MAX_NAME_BYTES
# Python salts its hash anew in each process, so no file can be built to collide. No result depends on it.
cdef uint64_t salt = <uint64_t><int64_t>hash("names")


cdef inline uint64_t mixed(uint64_t word) noexcept nogil:
    word = (word ^ salt) * 0x9E3779B97F4A7C15ULL
    word = (word ^ (word >> 32)) * 0xD6E8FEB86659FD93ULL
    return word ^ (word >> 32)


cdef inline uint64_t key_of(Field name) noexcept nogil:
    """Among names of one length up to eight bytes, equal keys mean equal names."""
    cdef uint64_t key = 0, word
    cdef unsigned int first, last
    cdef Py_ssize_t place = 0
    if name.length < 4:
        for place in range(name.length):
            key = key << 8 | <unsigned char>name.text[place]
        return key
    if name.length <= 8:
        memcpy(&first, name.text, 4)
        memcpy(&last, name.text + name.length - 4, 4)
        return <uint64_t>first << 32 | last
    while place + 8 < name.length:
        memcpy(&word, name.text + place, 8)
        key = mixed(key ^ word)
        place += 8
    memcpy(&word, name.text + name.length - 8, 8)
    return key ^ word


@cython.final
cdef class NameTable:
    def __cinit__(self):
        self.letters = Buffer()
        self.ends = Buffer()
        self.ends.pad(sizeof(int64_t))

    def __init__(self, names=()):
        for name in names:
            encoded = name.encode()
            self.add(as_field(encoded))

    def __dealloc__(self):
        free(self.slots)

    cdef Field get(self, Py_ssize_t index) noexcept:
        cdef const int64_t* ends = <const int64_t*>self.ends.data
        cdef Field name
        name.text = self.letters.data + ends[index]
        name.length = ends[index + 1] - ends[index]
        return name

    cdef bint holds_at(self, Py_ssize_t index, Field name) noexcept:
        if not 0 <= index < self.count:
            return False
        cdef Field own = self.get(index)
        if own.length != name.length:
            return False
        return key_of(own) == key_of(name) if name.length <= 8 else memcmp(own.text, name.text, name.length) == 0

    cdef Slot* locate(self, Field name, uint64_t key) noexcept:
        """The slot that holds the name, or the empty one where it belongs."""
        cdef uint64_t place = mixed(key)
        cdef Slot* slot
        while True:
            slot = &self.slots[place & self.mask]
            if slot.successor == 0:
                return slot
            if slot.key == key and slot.length == name.length:
                if name.length <= 8 or self.holds_at(slot.successor - 1, name):
                    return slot
            place += 1

    cdef void expect(self, Field name) noexcept:
        """Start to load a name's slot. In a large table, waiting for memory is most of a search's time."""
        if self.slots != NULL:
            prefetch(&self.slots[mixed(key_of(name)) & self.mask])

    cdef Py_ssize_t find(self, Field name) except -2:
        """The index of a name, or -1."""
        if self.indexed < self.count or self.slots == NULL:
            self.update_index()
        return self.locate(name, key_of(name)).successor - 1

    cdef Py_ssize_t find_near(self, Field name, Py_ssize_t previous) except -2:
        """As `find`, but faster where names come in their own order."""
        if self.holds_at(previous + 1, name):
            return previous + 1
        return previous if self.holds_at(previous, name) else self.find(name)

    cdef Py_ssize_t add(self, Field name) except -1:
        if name.length > max_name_bytes:
            raise InputError(f"the name {quoted(as_bytes(name))} is longer than the limit of {MAX_NAME_BYTES} bytes")
        if self.count >= max_count:
            raise InputError(f"there are more names than the limit of {MAX_COUNT}")
        self.letters.write(name.text, name.length)
        (<int64_t*>extend(self.ends, sizeof(int64_t)))[0] = self.letters.size
        self.count += 1
        return self.count - 1

    cdef int grow_index(self) except -1:
        cdef uint64_t old, place, size = 16
        while size < 2 * <uint64_t>self.count:
            size *= 2
        cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
        if slots == NULL:
            raise MemoryError
        # Old slots in their order fill the new table almost in its order, which spares the cache.
        for old in range(self.mask + 1 if self.slots != NULL else 0):
            if self.slots[old].successor != 0:
                place = mixed(self.slots[old].key) & (size - 1)
                while slots[place].successor != 0:
                    place = (place + 1) & (size - 1)
                slots[place] = self.slots[old]
        free(self.slots)
        self.slots, self.mask = slots, size - 1
        return 0

    cdef int update_index(self) except -1:
        cdef Py_ssize_t index
        cdef Field name
        cdef uint64_t key
        cdef Slot* slot
        if self.slots == NULL or 2 * <uint64_t>self.count > self.mask + 1:
            self.grow_index()
        for index in range(self.indexed, self.count):
            if index + LOOKAHEAD < self.count:
                self.expect(self.get(index + LOOKAHEAD))
            name = self.get(index)
            key = key_of(name)
            slot = self.locate(name, key)
            if slot.successor == 0:
                slot.key, slot.length, slot.successor = key, <int>name.length, <int>index + 1
        self.indexed = self.count
        return 0

    def __len__(self):
        return self.count

    def name(self, Py_ssize_t index):
        if not 0 <= index < self.count:
            raise IndexError("no such name")
        return as_bytes(self.get(index)).decode()

    def position(self, bytes name not None):
        return self.find(as_field(name))

    def has_blanks(self):
        letters = self.letters.data[:self.letters.size]
        return any([blank in letters for blank in b" \t\v\f\x1a"])

    def drop_index(self):
        """Free the index, which most runs never use again."""
        free(self.slots)
        self.slots = NULL
        self.indexed = 0

    def select(self, const int[::1] indices):
        cdef NameTable chosen = NameTable()
        cdef Py_ssize_t place
        for place in range(indices.shape[0]):
            if not 0 <= indices[place] < self.count:
                raise IndexError("no such name")
            chosen.add(self.get(indices[place]))
        return chosen

    def __reduce__(self):
        return NameTable, (), (self.letters.data[:self.letters.size], self.ends.data[:self.ends.size])

    def __setstate__(self, state):
        letters, ends = state
        self.letters.size = self.ends.size = 0
        self.letters.write(letters, len(letters))
        self.ends.write(ends, len(ends))
        self.count = len(ends) // sizeof(int64_t) - 1
        self.drop_index()


def numbered(groups, Py_ssize_t first=1):
    """For each prefix and count, that many names of the prefix and a running number."""
    cdef NameTable table = NameTable()
    cdef Py_ssize_t number
    for prefix, count in groups:
        for number in range(first, first + count):
            name = f"{prefix}{number}".encode()
            table.add(as_field(name))
    return table
