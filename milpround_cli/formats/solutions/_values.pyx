"""Gathers the values of a solution by the names of their columns."""

cimport cython
from libc.math cimport isfinite

from milpround_cli.formats.text._names cimport NameTable
from milpround_cli.formats.text._numbers cimport Number, NumberList, parse_number, why_no_number
from milpround_cli.formats.text._text cimport Buffer, Field, Lines, as_bytes, as_field, is_blank, trimmed

import numpy as np

from milpround_cli.core.errors import InputError
from milpround_cli.formats.text.limits import quoted


cdef inline Field cut_last_word(Field* text) noexcept:
    """Take the last word off a text that has no blanks around it."""
    cdef const char* stop = text.text + text.length
    cdef Py_ssize_t length = text.length
    while length > 0 and not is_blank(text.text[length - 1]):
        length -= 1
    cdef Field word = trimmed(text.text + length, stop)
    text[0] = trimmed(text.text, text.text + length)
    return word


cdef inline bint is_scip_cost(Field word) noexcept:
    return word.length > 5 and word.text[0] == c"(" and word.text[4] == c":" and word.text[word.length - 1] == c")"


def parse_float(bytes text not None):
    """The float of a number within the limits, or None."""
    cdef Number number
    return number.value if parse_number(as_field(text), &number) else None


@cython.final
cdef class Values:
    cdef NameTable names
    cdef NumberList numbers
    cdef Buffer is_named
    cdef Py_ssize_t previous
    cdef readonly Py_ssize_t count

    def __cinit__(self, NameTable names not None):
        self.names, self.numbers, self.is_named, self.previous = names, NumberList(), Buffer(), -1
        self.numbers.fill(names.count, 0)
        self.is_named.pad(names.count)

    cdef int store(self, Py_ssize_t column, const Number* number) except -1:
        if self.is_named.data[column]:
            raise InputError(f"the column {quoted(as_bytes(self.names.get(column)))} is given twice")
        if not isfinite(number.value):
            raise InputError(f"the value of {quoted(as_bytes(self.names.get(column)))} is not a finite number")
        self.is_named.data[column] = True
        self.previous = column
        self.count += 1
        return self.numbers.put(column, number)

    def assign_at(self, Py_ssize_t column, bytes value not None):
        cdef Number number
        if not 0 <= column < self.names.count:
            raise InputError(f"the model has no column number {column + 1}")
        if not parse_number(as_field(value), &number):
            raise InputError(f"column {quoted(as_bytes(self.names.get(column)))}: {why_no_number(as_field(value))}")
        self.store(column, &number)

    def assign(self, bytes name not None, bytes value not None):
        """False if no column has this name."""
        cdef Py_ssize_t column = self.names.find_near(as_field(name), self.previous)
        if column >= 0:
            self.assign_at(column, value)
        return column >= 0

    cdef int take(self, Lines lines, bint ends_with_index) except -1:
        cdef Field name = trimmed(lines.start, lines.stop)
        cdef Number number
        if name.length == 0:
            return True
        cdef Field value = cut_last_word(&name)
        if ends_with_index or is_scip_cost(value):
            value = cut_last_word(&name)
        if name.length == 0 or not parse_number(value, &number):
            return False
        cdef Py_ssize_t column = self.names.find_near(name, self.previous)
        if column >= 0:
            self.store(column, &number)
        return column >= 0

    def read(self, Lines lines not None, bint from_current=False, bint ends_with_index=False):
        """Take lines of a known name and a number up to one that is none, and return that. None at the end.

        A name is all that stands before the number, so it may hold blanks.
        """
        if from_current and not self.take(lines, ends_with_index):
            return lines.current()
        while lines.advance():
            if not self.take(lines, ends_with_index):
                return lines.current()
        return None

    def release(self):
        """The numbers, and which of them were named. It leaves no column to assign to."""
        self.names = NameTable()
        return self.numbers.release(), self.is_named.release(np.bool_)
