"""The long parts of the files that we write, a slice of rows or columns at a time."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset, strlen

from milpround_cli.formats.text._names cimport NameTable
from milpround_cli.formats.text._numbers cimport ExactView
from milpround_cli.formats.text._text cimport Buffer, Field, as_field, extend


cdef inline int put(Buffer output, const char* text) except -1:
    return output.write(text, strlen(text))


cdef inline int put_padded(Buffer output, Field name) except -1:
    """Names of up to eight letters keep the columns of the fixed format."""
    cdef Py_ssize_t blanks = max(10 - name.length, 2)
    output.write(name.text, name.length)
    memset(extend(output, blanks), 32, blanks)
    return 0


cdef bytes taken(Buffer output):
    text = output.data[:output.size]
    output.size = 0
    return text


cdef int require_range(Py_ssize_t start, Py_ssize_t stop, Py_ssize_t count) except -1:
    if not 0 <= start <= stop <= count:
        raise ValueError("the slice lies outside the arrays")
    return 0


def value_lines(NameTable names not None, ExactView values not None, Py_ssize_t start, Py_ssize_t stop):
    cdef Buffer output = Buffer()
    cdef Py_ssize_t column
    cdef Field name
    require_range(start, stop, min(names.count, values.count))
    for column in range(start, stop):
        name = names.get(column)
        output.write(name.text, name.length)
        put(output, b" ")
        values.write(output, column)
        put(output, b"\n")
    return taken(output)


@cython.final
cdef class MpsRecords:
    cdef Buffer output
    cdef NameTable rows, columns
    cdef bytes objective
    cdef const int[::1] starts, indices
    cdef const unsigned char[::1] is_integer, is_semi
    cdef ExactView entries, cost, row_lower, row_upper, lower, upper

    def __cinit__(self, model, NameTable rows not None, NameTable columns not None, bytes objective not None, is_semi):
        self.output, self.rows, self.columns, self.objective = Buffer(), rows, columns, objective
        self.starts, self.indices, values = model.matrix.by_column
        self.is_integer, self.is_semi = model.is_integer.astype("u1"), is_semi.astype("u1")
        listed = model.decimals
        self.entries, self.cost = ExactView(values, listed.entries), ExactView(model.cost, listed.cost)
        self.row_lower = ExactView(model.row_lower, listed.row_lower)
        self.row_upper = ExactView(model.row_upper, listed.row_upper)
        self.lower, self.upper = ExactView(model.lower, listed.lower), ExactView(model.upper, listed.upper)
        if (rows.count, columns.count) != (model.matrix.row_count, model.matrix.column_count):
            raise ValueError("the names do not fit the matrix")

    cdef int record(self, const char* kind, Field first, Field second, ExactView numbers, Py_ssize_t index) except -1:
        put(self.output, kind)
        put_padded(self.output, first)
        if numbers is None:
            self.output.write(second.text, second.length)
        else:
            put_padded(self.output, second)
            numbers.write(self.output, index)
        return put(self.output, b"\n")

    def row_records(self, Py_ssize_t start, Py_ssize_t stop):
        """A ranged row is written as G."""
        cdef Py_ssize_t row
        cdef Field name
        require_range(start, stop, self.rows.count)
        for row in range(start, stop):
            if self.row_lower.values[row] == -INFINITY:
                put(self.output, b" L  ")
            else:
                put(self.output, b" E  " if are_equal(self.row_lower, self.row_upper, row) else b" G  ")
            name = self.rows.get(row)
            self.output.write(name.text, name.length)
            put(self.output, b"\n")
        return taken(self.output)

    def column_records(self, Py_ssize_t start, Py_ssize_t stop):
        cdef Py_ssize_t column, entry
        cdef Field name
        require_range(start, stop, self.columns.count)
        for column in range(start, stop):
            name = self.columns.get(column)
            if self.is_integer[column] and (column == 0 or not self.is_integer[column - 1]):
                put(self.output, b"    MARKER    'MARKER'                 'INTORG'\n")
            if self.cost.values[column] != 0 or self.starts[column] == self.starts[column + 1]:
                self.record(b"    ", name, as_field(self.objective), self.cost, column)
            for entry in range(self.starts[column], self.starts[column + 1]):
                self.record(b"    ", name, self.rows.get(self.indices[entry]), self.entries, entry)
            if self.is_integer[column] and (column + 1 == self.columns.count or not self.is_integer[column + 1]):
                put(self.output, b"    MARKER    'MARKER'                 'INTEND'\n")
        return taken(self.output)

    def side_records(self, Py_ssize_t start, Py_ssize_t stop):
        cdef Py_ssize_t row
        cdef ExactView sides
        require_range(start, stop, self.rows.count)
        for row in range(start, stop):
            sides = self.row_upper if self.row_lower.values[row] == -INFINITY else self.row_lower
            if sides.values[row] != 0:
                self.record(b"    ", as_field(b"RHS"), self.rows.get(row), sides, row)
        return taken(self.output)

    def bound_records(self, Py_ssize_t start, Py_ssize_t stop):
        """They leave nothing to the defaults on which solvers differ."""
        cdef Py_ssize_t column
        cdef double low, high
        require_range(start, stop, self.columns.count)
        for column in range(start, stop):
            low, high = self.lower.values[column], self.upper.values[column]
            if self.is_semi[column]:
                self.semi_bounds(column)
            elif low == -INFINITY and high == INFINITY:
                self.bound(b" FR ", column, None)
            elif are_equal(self.lower, self.upper, column):
                self.bound(b" FX ", column, self.lower)
            else:
                if low == -INFINITY:
                    self.bound(b" MI ", column, None)
                elif low != 0 or high < 0:
                    self.bound(b" LO ", column, self.lower)
                if high < INFINITY:
                    self.bound(b" UP ", column, self.upper)
                elif self.is_integer[column]:
                    self.bound(b" PL ", column, None)
        return taken(self.output)

    cdef int semi_bounds(self, Py_ssize_t column) except -1:
        if self.lower.values[column] == -INFINITY:
            self.bound(b" MI ", column, None)
        else:
            self.bound(b" LO ", column, self.lower)
        if self.upper.values[column] < INFINITY:
            return self.bound(b" SC ", column, self.upper)
        put(self.output, b" SC BOUND     ")
        put_padded(self.output, self.columns.get(column))
        return put(self.output, b"1e30\n")

    cdef int bound(self, const char* kind, Py_ssize_t column, ExactView numbers) except -1:
        return self.record(kind, as_field(b"BOUND"), self.columns.get(column), numbers, column)


cdef int are_equal(ExactView left, ExactView right, Py_ssize_t index) except -1:
    if left.values[index] != right.values[index]:
        return False
    return not (left.is_listed(index) or right.is_listed(index)) or left.scaled(index) == right.scaled(index)
