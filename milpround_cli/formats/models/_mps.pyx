"""The records of an MPS file. mps.py reads the lines that start its sections."""

cimport cython
from libc.math cimport INFINITY, fabs, isinf
from libc.string cimport memcmp

from milpround_cli.formats.models._mps_fields cimport Record, cut_comment, split_fixed, split_free
from milpround_cli.formats.models._sides cimport widen_side
from milpround_cli.formats.text._names cimport NameTable
from milpround_cli.formats.text._numbers cimport (
    Number, NumberList, negate, parse_number, plain_number, value_at, why_no_number, widen_to_infinity,
)
from milpround_cli.formats.text._text cimport Buffer, Field, Lines, as_bytes, as_field, extend, is_word, push_index

import numpy as np

from milpround_cli.formats.models.draft import Draft, DraftColumns, DraftEntries, DraftRows, unsupported
from milpround_cli.formats.text.limits import MAX_COUNT, quoted

cdef enum Section:
    NONE, ROWS, USERCUTS, COLUMNS, RHS, RANGES, BOUNDS

# Where a record names no constraint row.
cdef enum:
    UNKNOWN = -1
    OBJECTIVE = -2
    FREE = -3

cdef enum:
    HAS_RHS = 1
    HAS_RANGE = 2

cdef enum:
    IS_INTEGER = 1
    HAS_COST = 2
    HAS_LOWER = 4
    HAS_UPPER = 8
    STATES_LOWER = 16  # as a number, not by the bound's type alone
    STATES_UPPER = 32
    IS_SEMI = 64

cdef enum:
    LOOKAHEAD = 32

cdef enum Bound:
    UP, LO, FX, UI, LI, SC, SI, BV, FR, MI, PL, NO_BOUND

cdef dict SECTIONS = {
    "ROWS": ROWS, "LAZYCONS": ROWS, "DELAYEDROWS": ROWS, "USERCUTS": USERCUTS, "MODELCUTS": USERCUTS,
    "COLUMNS": COLUMNS, "RHS": RHS, "RANGES": RANGES, "BOUNDS": BOUNDS,
}
cdef Py_ssize_t max_count = MAX_COUNT


cdef str show(Field field):
    return quoted(as_bytes(field))


cdef bytes unquoted(Field field):
    return as_bytes(field).strip(b"'\"").upper()


cdef int is_marker(Field field) except -1:
    return unquoted(field) == b"MARKER"


cdef inline Bound bound_type(Field field) noexcept:
    cdef const char* types = b"uplofxuiliscsibvfrmipl"
    cdef int index
    if field.length == 2:
        for index in range(<int>NO_BOUND):
            if field.text[0] | 32 == types[2 * index] and field.text[1] | 32 == types[2 * index + 1]:
                return <Bound>index
    return NO_BOUND


@cython.final
cdef class Records:
    """Each `take_*` method either takes a record, or changes nothing and returns why it does not fit.

    That lets a line be tried as free format, then without its comment, then as fixed format.
    """

    cdef Lines lines
    cdef object remarks
    cdef Section section
    cdef bint prefers_fixed, is_in_marker, has_constant
    cdef public bint keeps_sign_of_constant
    cdef NameTable rows, free_rows, columns
    cdef Py_ssize_t objective, last_column
    cdef Buffer senses, row_flags, latest_columns, column_flags, starts, indices
    cdef NumberList entries, cost, constant, sides, ranges, lower, upper
    cdef list set_names
    cdef tuple open_set
    cdef readonly list semis, marked_sets
    cdef readonly str problem  # why the line at which `read` stopped is no record

    def __cinit__(self, Lines lines not None, remarks):
        self.lines, self.remarks = lines, remarks
        self.rows, self.free_rows, self.columns = NameTable(), NameTable(), NameTable()
        self.senses, self.row_flags, self.latest_columns = Buffer(), Buffer(), Buffer()
        self.column_flags, self.starts, self.indices = Buffer(), Buffer(), Buffer()
        self.entries, self.cost, self.constant = NumberList(), NumberList(), NumberList()
        self.sides, self.ranges, self.lower, self.upper = NumberList(), NumberList(), NumberList(), NumberList()
        self.constant.fill(1, 0)
        self.set_names = [None] * (BOUNDS + 1)
        self.semis, self.marked_sets = [], []

    def choose_objective(self, bytes name not None):
        """False if no N row has that name."""
        self.objective = self.free_rows.find(as_field(name))
        return self.objective >= 0

    def read(self, section):
        """Take records up to a line that is none, and return it with its indent. None at the end of the file."""
        cdef Lines lines = self.lines
        cdef Record[LOOKAHEAD] records
        cdef Record* record
        cdef int taken = 0, count = 0
        self.section = SECTIONS.get(section, NONE)
        self.sides.fill(self.rows.count, 0)
        self.ranges.fill(self.rows.count, 0)
        self.lower.fill(self.columns.count, 0)
        self.upper.fill(self.columns.count, INFINITY)
        while lines.advance():
            if taken == count:
                taken, count = 0, self.split_ahead(records)
            record = &records[taken]
            taken += 1
            if lines.start[0] == c"*" and not self.may_state_sense():
                continue
            if record.count == 0 or (self.prefers_fixed and self.take_fixed() is None):
                continue
            problem = self.take(record)
            if problem is None or (cut_comment(record) and self.take(record) is None):
                continue
            fixed_problem = self.take_fixed()
            if fixed_problem is None:
                self.prefers_fixed = True
            elif not is_word(record.fields[0], b"*"):
                self.problem = (self.prefers_fixed and fixed_problem) or problem
                return lines.start[:lines.stop - lines.start]
        return None

    cdef int split_ahead(self, Record* records) noexcept:
        """Split the current line and some that follow in its chunk, so that their names load from memory together."""
        cdef const char* place = self.lines.start
        cdef int count = 0
        cdef Record* record
        while count < (1 if self.section == NONE else LOOKAHEAD) and place < self.lines.end:
            if place[0] != 10:
                record = &records[count]
                place = split_free(place, record)
                count += 1
                if self.section == COLUMNS and record.count >= 3:
                    self.columns.expect(record.fields[0])
                if self.section != BOUNDS and record.count >= 2:
                    self.rows.expect(record.fields[1])
                if record.count >= 5:
                    self.rows.expect(record.fields[3])
            place += 1
        return count

    cdef bint may_state_sense(self) noexcept:
        cdef Field start
        start.text, start.length = self.lines.start, min(7, self.lines.stop - self.lines.start)
        return self.section == NONE and is_word(start, b"*sense:")

    cdef str take_fixed(self):
        """The problem is empty if the line does not have the fixed layout."""
        cdef Record record
        cdef const char* start = self.lines.start
        cdef const char* stop = self.lines.stop
        cdef int index
        if not (split_fixed(start, stop, True, &record) or split_fixed(start, stop, False, &record)):
            return ""
        if record.count == 0:
            return ""
        if self.section == COLUMNS and record.fields[0].text - start >= 14 and self.columns.count > 0:
            # An empty name field continues the column.
            for index in range(record.count, 0, -1):
                record.fields[index] = record.fields[index - 1]
            record.fields[0] = self.columns.get(self.columns.count - 1)
            record.count += 1
        return self.take(&record)

    cdef str take(self, Record* record):
        if self.section == COLUMNS:
            return self.take_entries(record)
        if self.section == BOUNDS:
            return self.take_bound(record)
        if self.section == RHS or self.section == RANGES:
            return self.take_sides(record)
        if self.section == NONE:
            return f"expected the name of a section, found {show(record.fields[0])}"
        return self.take_row(record)

    cdef str take_row(self, Record* record):
        cdef Field kind = record.fields[0]
        cdef char sense = kind.text[0] | 32
        # Gurobi marks how lazy a row is with a digit.
        cdef bint is_letter = kind.length == 1 or (kind.length == 2 and kind.text[1] in b"123")
        if sense == c"n" and record.count == 6:
            return unsupported("multiple objectives")
        if record.count != 2:
            return "a row needs a type and a name"
        if not is_letter or sense not in b"nlge":
            return f"{show(kind)} is not a row type (N, L, G or E)"
        cdef Field name = record.fields[1]
        if self.rows.find(name) >= 0 or self.free_rows.find(name) >= 0:
            self.lines.fail(f"the row {show(name)} is declared twice")
        if sense == c"n":
            self.free_rows.add(name)
            return None
        if self.section == USERCUTS:
            self.remarks.add("the user cut {} is left out: it is no constraint", show(name), self.lines.number)
        self.rows.add(name)
        extend(self.senses, 1)[0] = c"n" if self.section == USERCUTS else sense
        extend(self.row_flags, 1)[0] = 0
        push_index(self.latest_columns, -1)
        return None

    cdef str parse_pairs(self, Field* fields, int pairs, Py_ssize_t* rows, Number* numbers):
        cdef int pair
        cdef Field name
        for pair in range(pairs):
            name = fields[2 * pair]
            if self.free_rows.holds_at(self.objective, name):
                rows[pair] = OBJECTIVE
            else:
                rows[pair] = self.rows.find(name)
            if rows[pair] == UNKNOWN:
                if self.free_rows.find(name) < 0:
                    return f"the row {show(name)} is not declared in ROWS"
                rows[pair] = FREE
            if not parse_number(fields[2 * pair + 1], &numbers[pair]):
                return why_no_number(fields[2 * pair + 1])
            if not fabs(numbers[pair].value) < 1e15:
                widen_to_infinity(&numbers[pair])
        return None

    cdef str take_entries(self, Record* record):
        cdef Py_ssize_t[2] rows
        cdef Number[2] numbers
        cdef Field name = record.fields[0]
        cdef int pair
        if record.count == 4 and is_marker(record.fields[2]):
            return self.take_marker(record.fields[3], record.fields[1], name)
        if record.count != 3 and record.count != 5:
            return "a COLUMNS record needs a column and one or two pairs of a row and a number"
        problem = self.parse_pairs(&record.fields[1], record.count // 2, rows, numbers)
        if problem is not None:
            if record.count == 3 and is_marker(record.fields[1]):
                return self.take_marker(record.fields[2], name, as_field(b"S1"))
            return problem
        if not self.columns.holds_at(self.columns.count - 1, name):
            self.start_column(name)
        for pair in range(record.count // 2):
            if rows[pair] != FREE:
                self.add_entry(rows[pair], record.fields[2 * pair + 1], &numbers[pair])
        return None

    cdef str take_marker(self, Field field, Field name, Field set_type):
        kind = unquoted(field)
        if kind in (b"INTORG", b"INTEND"):
            self.is_in_marker = kind == b"INTORG"
        elif kind not in (b"SOSORG", b"SOSEND"):
            return f"the marker {show(field)} is unknown"
        elif (kind == b"SOSORG") != (self.open_set is None):
            return "the SOS markers must take turns: 'SOSORG', then 'SOSEND'"
        elif kind == b"SOSEND":
            self.marked_sets.append((*self.open_set, self.columns.count, self.lines.number))
            self.open_set = None
        elif unquoted(set_type) in (b"S1", b"S2"):
            self.open_set = as_bytes(name), 1 if unquoted(set_type) == b"S1" else 2, self.columns.count
        else:
            return f"{show(set_type)} is not the type of a set (S1 or S2)"
        return None

    cdef int start_column(self, Field name) except -1:
        if self.columns.find(name) >= 0:
            self.lines.fail(f"the column {show(name)} appears twice: its records must stand together")
        self.columns.add(name)
        self.cost.fill(self.columns.count, 0)
        extend(self.column_flags, 1)[0] = IS_INTEGER if self.is_in_marker else 0
        return push_index(self.starts, self.entries.count)

    cdef int add_entry(self, Py_ssize_t row, Field row_name, Number* number) except -1:
        cdef Py_ssize_t column = self.columns.count - 1
        cdef int* latest_columns = <int*>self.latest_columns.data
        if self.column_flags.data[column] & HAS_COST if row == OBJECTIVE else latest_columns[row] == column:
            self.lines.fail(f"duplicate entry: {show(self.columns.get(column))} is in row {show(row_name)} twice")
        if isinf(number.value):
            self.lines.fail(f"the coefficient in row {show(row_name)} is not a finite number (1e30 is infinite)")
        if row == OBJECTIVE:
            self.column_flags.data[column] |= HAS_COST
            return self.cost.put(column, number)
        latest_columns[row] = <int>column
        if number.value != 0:
            if self.entries.count >= max_count:
                self.lines.fail(f"there are more nonzeros than the limit of {MAX_COUNT}")
            push_index(self.indices, row)
            self.entries.append(number)
        return 0

    cdef int is_first_set(self, Field name) except -1:
        cdef bytes first = self.set_names[self.section]
        if first is None:
            self.set_names[self.section] = as_bytes(name)
        elif len(first) != name.length or memcmp(<const char*>first, name.text, name.length) != 0:
            section = "RHS" if self.section == RHS else "RANGES" if self.section == RANGES else "BOUNDS"
            text = f"only the first {section} set is used, so the record of the set {{}} is left out"
            self.remarks.add(text, show(name), self.lines.number)
            return False
        return True

    cdef str take_sides(self, Record* record):
        cdef Py_ssize_t[2] rows
        cdef Number[2] numbers
        cdef int pair, first = record.count % 2
        if not 2 <= record.count <= 5:
            return "this record needs a set name and one or two pairs of a row and a number"
        problem = self.parse_pairs(&record.fields[first], record.count // 2, rows, numbers)
        if problem is None and (first == 0 or self.is_first_set(record.fields[0])):
            for pair in range(record.count // 2):
                if rows[pair] >= 0:
                    self.set_side(rows[pair], &numbers[pair])
                elif rows[pair] == OBJECTIVE and self.section == RHS:
                    self.set_constant(&numbers[pair])
        return problem

    cdef int set_side(self, Py_ssize_t row, Number* number) except -1:
        cdef int flag = HAS_RHS if self.section == RHS else HAS_RANGE
        cdef char sense = self.senses.data[row]
        if self.row_flags.data[row] & flag:
            what = "right-hand side" if self.section == RHS else "range"
            self.lines.fail(f"the {what} of row {show(self.rows.get(row))} is given twice")
        self.row_flags.data[row] |= flag
        widen_side(number)
        (self.sides if self.section == RHS else self.ranges).put(row, number)
        cdef double side = value_at(self.sides, row)
        if isinf(side) and (self.row_flags.data[row] & HAS_RANGE or sense != (c"l" if side > 0 else c"g")):
            self.lines.fail(f"row {show(self.rows.get(row))} needs a finite right-hand side (1e20 is infinite)")
        return 0

    cdef int set_constant(self, Number* number) except -1:
        if self.has_constant:
            self.lines.fail("the right-hand side of the objective is given twice")
        if isinf(number.value):
            self.lines.fail("the objective's constant is not a finite number (1e30 is infinite)")
        self.has_constant = True
        if not self.keeps_sign_of_constant:
            negate(number)
        elif number.value != 0:
            text = "the objective's constant keeps its sign, as lp_solve means it; other solvers turn it"
            self.remarks.add(text, line=self.lines.number)
        return self.constant.put(0, number)

    cdef str take_bound(self, Record* record):
        cdef Bound kind = bound_type(record.fields[0])
        cdef Number number = plain_number(0)
        cdef int place = record.count - 2  # of the column's name, where a number follows it
        if kind == NO_BOUND:
            if is_word(record.fields[0], b"pi"):
                return unsupported("partial integers (the bound type PI)")
            return f"{show(record.fields[0])} is not a bound type"
        if kind >= BV and (record.count == 2 or (record.count == 3 and not self.lacks_set_name(record))):
            place += 1
        if not 1 <= place <= 2:
            return "a bound needs a type, a set name, a column and, for most types, a number"
        cdef Py_ssize_t column = self.columns.find_near(record.fields[place], self.last_column)
        if column < 0 and place == 1 and record.count == 3 and self.columns.find(record.fields[2]) >= 0:
            return f"the bound of column {show(record.fields[2])} has no number"
        if column < 0 and place == 1 and self.set_names[<int>BOUNDS] is not None:
            return "a bound needs a type, a set name, a column and, for most types, a number"
        # In a file that has been free format so far, a new name with a blank is a known name and a stray word.
        if column < 0 and not self.prefers_fixed and b" " in as_bytes(record.fields[place]):
            return f"the column {show(record.fields[place])} is not declared in COLUMNS"
        if place + 1 < record.count and not parse_number(record.fields[place + 1], &number):
            return why_no_number(record.fields[place + 1])
        if place == 1 or self.is_first_set(record.fields[1]):
            self.last_column = column = column if column >= 0 else self.add_unused_column(record.fields[place])
            widen_side(&number)
            self.apply_bound(kind, column, number)
        return None

    cdef Py_ssize_t add_unused_column(self, Field name) except -1:
        """OR-Tools names a column that is in no row only here."""
        self.remarks.add("column {} is in no row and not in the objective", show(name), self.lines.number)
        self.is_in_marker = False
        self.start_column(name)
        self.lower.fill(self.columns.count, 0)
        self.upper.fill(self.columns.count, INFINITY)
        return self.columns.count - 1

    cdef int lacks_set_name(self, Record* record) except -1:
        """Tell `BV x 1` from `BV set x`."""
        cdef bytes first = self.set_names[<int>BOUNDS]
        if first is not None and first == as_bytes(record.fields[1]):
            return False
        return self.columns.find(record.fields[1]) >= 0 and self.columns.find(record.fields[2]) < 0

    cdef int apply_bound(self, Bound kind, Py_ssize_t column, Number number) except -1:
        cdef Number low = number, high = number
        if kind >= BV:
            low, high = plain_number(0 if kind == BV else -INFINITY), plain_number(1 if kind == BV else INFINITY)
        if kind in (BV, LI, UI, SI):
            self.column_flags.data[column] |= IS_INTEGER
        if kind in (SC, SI):
            self.column_flags.data[column] |= IS_SEMI
        if kind not in (UP, UI, SC, SI, PL):
            self.set_bound(self.lower, column, &low, HAS_LOWER, 0 if kind >= BV else STATES_LOWER)
        if kind not in (LO, LI, MI):
            self.set_bound(self.upper, column, &high, HAS_UPPER, 0 if kind >= BV else STATES_UPPER)
        return 0

    cdef int set_bound(self, NumberList bounds, Py_ssize_t column, Number* number, int has, int states) except -1:
        cdef int flags = self.column_flags.data[column]
        side = "lower" if has == HAS_LOWER else "upper"
        if number.value == (INFINITY if has == HAS_LOWER else -INFINITY):
            self.lines.fail(f"no number can meet this infinite {side} bound (1e20 is infinite)")
        if flags & has and value_at(bounds, column) != number.value:
            name = show(self.columns.get(column))
            if flags & states:
                self.lines.fail(f"the {side} bound of column {name} is given twice")
            self.remarks.add("this bound of column {} replaces an earlier one", name, self.lines.number)
        self.column_flags.data[column] |= has | states
        return bounds.put(column, number)

    def finish(self):
        """Call it once, after the last `read`."""
        if self.open_set is not None:
            self.lines.fail(f"the SOS marker {quoted(self.open_set[0])} has no 'SOSEND'")
        rows = self.finish_rows()
        columns = self.finish_columns()
        push_index(self.starts, self.entries.count)
        entries = DraftEntries(self.starts.release(np.int32), self.indices.release(np.int32), self.entries.release())
        return Draft(rows, columns, entries, self.constant.release())

    cdef object finish_rows(self):
        cdef NumberList lower = NumberList(), upper = NumberList()
        cdef Py_ssize_t row
        cdef char sense
        cdef double width
        self.sides.fill(self.rows.count, 0)
        lower.fill(self.rows.count, -INFINITY)
        upper.fill(self.rows.count, INFINITY)
        for row in range(self.rows.count):
            sense = self.senses.data[row]
            if self.row_flags.data[row] & HAS_RANGE and sense != c"n":
                width = value_at(self.ranges, row)
                if sense == c"e":
                    sense = c"g" if width > 0 else c"l"
                if not isinf(width):
                    self.place_far_side(upper if sense == c"g" else lower, row, (width > 0) != (sense == c"g"))
            if sense in b"ge":
                lower.copy(row, self.sides, row)
            if sense in b"le":
                upper.copy(row, self.sides, row)
        return DraftRows(self.rows, lower.release(), upper.release())

    cdef int place_far_side(self, NumberList far, Py_ssize_t row, bint is_subtracted) except -1:
        cdef Number width = plain_number(value_at(self.ranges, row))
        far.copy(row, self.sides, row)
        if self.ranges.is_listed(row):
            mantissa, exponent = self.ranges.scaled(row)
            return far.add_scaled(row, -mantissa if is_subtracted else mantissa, exponent)
        if is_subtracted:
            negate(&width)
        return far.add(row, &width)

    cdef object finish_columns(self):
        cdef Number one = plain_number(1), unbounded = plain_number(-INFINITY)
        cdef Py_ssize_t column
        cdef int flags
        self.lower.fill(self.columns.count, 0)
        self.upper.fill(self.columns.count, INFINITY)
        for column in range(self.columns.count):
            flags = self.column_flags.data[column]
            if flags & (IS_INTEGER | HAS_LOWER | HAS_UPPER) == IS_INTEGER:
                self.upper.put(column, &one)
            elif value_at(self.upper, column) < 0 and not flags & HAS_LOWER:
                self.lower.put(column, &unbounded)
                text = "column {} has a negative upper bound and no lower one, so its lower bound is taken as -infinity"
                self.remarks.add(text, show(self.columns.get(column)))
            if flags & IS_SEMI:
                self.semis.append((column, flags & HAS_LOWER != 0))
            self.column_flags.data[column] = flags & IS_INTEGER
        is_integer = self.column_flags.release(np.bool_)
        return DraftColumns(self.columns, self.cost.release(), self.lower.release(), self.upper.release(), is_integer)
