"""The linear statements of a CPLEX LP file. lp_format.py goes through its sections."""

cimport cython
from libc.math cimport INFINITY, isinf

from milpround_cli.formats.models._lp_tokens cimport (
    ARROW, END, EQUAL, LESS, MINUS, MORE, NAME, NUMBER, PLUS, TIMES,
    Kind, Token, ends_line, is_comparison, is_number_word, is_printable_ascii, is_punctuation, join_word, scan,
    scan_label, turned,
)
from milpround_cli.formats.models._sides cimport widen_side
from milpround_cli.formats.text._names cimport NameTable
from milpround_cli.formats.text._numbers cimport (
    LONG, SHORT, Number, NumberList, negate, parse_number, plain_number, value_at, why_no_number, widen_to_infinity,
)
from milpround_cli.formats.text._text cimport (
    Buffer, Field, Lines, as_bytes, as_field, extend, is_digit, is_word, push_index, skip_blanks,
)

import numpy as np

from milpround_cli.core.errors import InputError
from milpround_cli.formats.models.draft import Draft, DraftColumns, DraftEntries, DraftRows
from milpround_cli.formats.models.lp_sections import RARE_HEADERS
from milpround_cli.formats.text.limits import MAX_COUNT, quoted

cdef enum:
    GENERAL = 1
    BINARY = 2

cdef enum:
    HEADER_BYTES = 80
    SLICE_TOKENS = 65536  # the source asks the deadline only between lines, and one line may be the whole model

cdef Py_ssize_t max_count = MAX_COUNT
TRUNCATED = "the file ends without End, so it may be truncated"
TWO_SIDES = "a row with two sides is read as a ranged row; most solvers refuse it"
REPEATED_LABEL = "the label {} is used again, so this row's name gets a # and its number"
OR_TOOLS_BOUND = "OR-Tools wrote column {} with no lower bound, so that is -infinity; solvers read it as 0"
ONE_WORD = "{} is one column, as Gurobi means it in its files; other solvers split that name"
CBC_FREE = "column {} keeps its upper bound, as CBC means it by this Free; other solvers drop the bound"
FREED = "free removes the upper bound that column {} had"
CONSTANT_ON_LEFT = "a constant stands on the left-hand side of a row; move it to the right"


cdef str show(Field field):
    return quoted(as_bytes(field))


@cython.final
cdef class Statements:
    """`token` is always the next one to use. Its text lasts only until `advance`."""

    cdef Lines lines
    cdef object remarks, match_header, is_header, check_name, deadline
    cdef const char* place
    cdef Token token
    cdef Number number
    cdef bytes long_number
    cdef Py_ssize_t header_indent, last_column, tokens
    cdef bint is_indented, has_repeated_label
    cdef public bint is_from_gurobi
    cdef NameTable labels, columns
    cdef Buffer row_labels, latest_entries, column_flags, starts, indices
    cdef NumberList entries, cost, constant, row_lower, row_upper, lower, upper
    cdef readonly list conditions, set_rows, late_columns

    def __cinit__(self, Lines lines not None, remarks, match_header, is_header, check_name, deadline):
        self.lines, self.remarks, self.match_header = lines, remarks, match_header
        self.is_header, self.check_name, self.deadline = is_header, check_name, deadline
        self.conditions, self.set_rows, self.late_columns = [], [], []
        self.labels, self.columns = NameTable(), NameTable()
        self.row_labels, self.latest_entries, self.column_flags = Buffer(), Buffer(), Buffer()
        self.starts, self.indices = Buffer(), Buffer()
        self.entries, self.cost, self.constant = NumberList(), NumberList(), NumberList()
        self.row_lower, self.row_upper, self.lower, self.upper = NumberList(), NumberList(), NumberList(), NumberList()
        self.constant.fill(1, 0)
        self.place = lines.stop
        self.advance()

    cdef int advance(self) except -1:
        cdef const char* place = skip_blanks(self.place)
        self.tokens += 1
        if self.tokens % SLICE_TOKENS == 0:
            self.deadline.require_time()
        self.token.starts_line = False
        while ends_line(place):
            self.token.starts_line = True
            if not self.lines.advance():
                self.place = self.lines.stop
                self.token.kind, self.token.field.text, self.token.field.length = END, self.place, 0
                return 0
            place = skip_blanks(self.lines.start)
        self.place = scan(place, &self.token)
        if self.is_from_gurobi:
            self.place = join_word(self.place, &self.token)
        return 0

    cdef int expected(self, str what, str otherwise="") except -1:
        from milpround_cli.formats.models.lp_causes import cause

        if self.token.kind == END:
            self.lines.fail(TRUNCATED)
        line = self.lines.start[:self.lines.stop - self.lines.start]
        return self.lines.fail(cause(line, self.indent(), self.token.field.length, what) or otherwise)

    cdef Py_ssize_t indent(self) noexcept:
        return self.token.field.text - self.lines.start

    cpdef object header(self):
        return self.matched(self.match_header)

    cdef object matched(self, match):
        """The match of the section header that starts at the token, if one does."""
        cdef Field word = self.token.field
        if self.token.kind != NAME or word.length > 16 or (word.length != 4 and is_digit(word.text[word.length - 1])):
            return None
        found = match(word.text[:min(self.lines.stop - word.text, HEADER_BYTES)])
        if found is None or found.end() != word.length:
            return found
        cdef bint is_column = self.columns.find(word) >= 0
        cdef bint is_in_place = self.token.starts_line and self.indent() <= self.header_indent
        if found[0].lower() in RARE_HEADERS:
            return found if is_in_place and not is_column else None
        if not is_column:
            return found
        # A column has the name of a section, so only its place and the writer's habits can tell.
        return found if is_in_place and (self.is_indented or self.is_header(found)) else None

    def take_header(self, match):
        """Consume a header and return its match. None if there is none."""
        found = self.matched(match)
        if found is not None:
            if self.token.starts_line:
                self.header_indent = self.indent()
            self.place = self.token.field.text + <Py_ssize_t>found.end()
            self.advance()
        return found

    def is_at_header(self):
        return self.header() is not None

    def is_at_end(self):
        return self.token.kind == END

    @property
    def line(self):
        return self.lines.number

    def take_line(self):
        """The rest of the line, from the token on."""
        if self.token.kind == END:
            self.lines.fail(TRUNCATED)
        rest = self.token.field.text[:self.lines.stop - self.token.field.text]
        self.place = self.lines.stop
        self.advance()
        return rest

    def refuse(self, what):
        self.expected(what)

    cdef int take_signs(self) except -2:
        """1 or -1, and 0 where there is no sign."""
        cdef int sign = 0
        while self.token.kind == PLUS or self.token.kind == MINUS:
            sign = (sign or 1) * (1 if self.token.kind == PLUS else -1)
            self.advance()
        return sign

    cdef bint is_at_number(self) noexcept:
        return self.token.kind == NUMBER or (self.token.kind == NAME and is_number_word(self.token.field))

    cdef int parse(self, int sign) except -1:
        """Put the number at the token into `number`."""
        if not self.is_at_number():
            self.expected("a number")
        if not parse_number(self.token.field, &self.number):
            self.lines.fail(why_no_number(self.token.field))
        if self.number.form == LONG:
            # The number must outlast its line.
            self.long_number = as_bytes(self.token.field)
            self.number.field = as_field(self.long_number)
        if sign < 0:
            negate(&self.number)
        widen_to_infinity(&self.number)
        return 0

    cdef Py_ssize_t column(self, bint is_in_term) except -1:
        """The column at the token. A new name makes a new column."""
        cdef Field name = self.token.field
        if self.token.kind != NAME:
            self.expected("the name of a column")
        self.last_column = self.columns.find(name) if is_in_term else self.columns.find_near(name, self.last_column)
        if self.last_column >= 0:
            return self.last_column
        if is_number_word(name) or is_punctuation(name):
            self.expected("the name of a column")
        if not is_in_term:
            self.late_columns.append((self.columns.count, self.lines.number))
        return self.add_column(name)

    def has_column(self, str name not None):
        encoded = name.encode()
        return self.columns.find(as_field(encoded)) >= 0

    def logic_column(self, str name not None):
        """The column of a name that was read outside the kernel. A new one must be a name that a row could hold."""
        cdef bytes text = name.encode() + b"\n"
        cdef Token token
        cdef const char* stop = scan(text, &token)
        if self.is_from_gurobi:
            stop = join_word(stop, &token)
        if token.kind != NAME or stop[0] != 10 or is_number_word(token.field) or is_punctuation(token.field):
            raise InputError(f"expected the name of a column, found {quoted(name)}")
        cdef Py_ssize_t column = self.columns.find(token.field)
        if column < 0:
            column = self.add_column(token.field)
            self.late_columns.append((column, None))
        return column

    cdef Py_ssize_t add_column(self, Field name) except -1:
        cdef Token token
        cdef bytes text = as_bytes(name) + b"\n" if self.is_from_gurobi else None
        if text is not None and scan(text, &token)[0] != 10:
            self.remarks.add(ONE_WORD, show(name), self.lines.number)
        if not is_printable_ascii(name):
            self.check_name(as_bytes(name), self.remarks, self.lines.number)
        self.last_column = self.columns.add(name)
        self.cost.fill(self.columns.count, 0)
        self.lower.fill(self.columns.count, 0)
        self.upper.fill(self.columns.count, INFINITY)
        extend(self.column_flags, 1)[0] = 0
        push_index(self.latest_entries, -1)
        return self.last_column

    cdef int take_coefficient(self, int sign) except -1:
        """Read the start of a term into `number`. False if no column follows, so that it is a constant."""
        if not self.is_at_number():
            self.number = plain_number(-1 if sign < 0 else 1)
            return True
        self.parse(sign)
        self.advance()
        if self.token.kind == TIMES:
            self.advance()
        elif self.token.kind != NAME or (self.token.starts_line and self.header() is not None):
            return False
        self.require_finite()
        return True

    cdef int require_finite(self) except -1:
        if isinf(self.number.value):
            self.lines.fail("a coefficient is not a finite number (1e30 is infinite; no column can be called inf)")
        return 0

    cdef int take_label(self, Field* label) except -1:
        """True if a label is at the token. The caller must use it, then `advance`."""
        cdef const char* after = scan_label(self.token.field.text, label)
        if after != NULL:
            self.place = after
        return after != NULL

    def read_objective(self):
        """False if it is empty."""
        cdef Field label
        cdef Py_ssize_t column
        if self.header() is None and self.take_label(&label):
            self.advance()
        cdef int sign = self.take_signs() or self.header() is None
        cdef bint has_terms = sign != 0
        while sign:
            if self.take_coefficient(sign):
                column = self.column(True)
                self.cost.add(column, &self.number)
                self.advance()
            else:
                self.require_finite()
                self.constant.add(0, &self.number)
            sign = self.take_signs()
        if self.header() is None:
            self.expected("+, - or Subject To")
        return has_terms

    def add_to_objective(self, str name not None):
        cdef bytes encoded = name.encode()
        cdef Number one = plain_number(1)
        self.cost.add(self.add_column(as_field(encoded)), &one)

    def read_rows(self, bint are_cuts):
        cdef Py_ssize_t row
        cdef Field label
        self.is_indented |= self.token.starts_line and self.indent() > self.header_indent
        while self.header() is None:
            row = self.start_row()
            self.read_row(row)
            if self.token.kind == ARROW or (self.token.kind == LESS and self.is_at_reverse_arrow()):
                self.read_implied_row(row)
            if not self.token.starts_line and scan_label(self.token.field.text, &label) == NULL:
                if self.header() is None:
                    self.expected("the end of the row after the number on its right")
            if are_cuts and not (self.set_rows and self.set_rows[len(self.set_rows) - 1][0] == row):
                self.remarks.add("user cuts are left out: they are no constraints")
                self.free_row(row)

    cdef int free_row(self, Py_ssize_t row) except -1:
        cdef Number lower = plain_number(-INFINITY), upper = plain_number(INFINITY)
        self.row_lower.put(row, &lower)
        return self.row_upper.put(row, &upper)

    cdef bint is_at_reverse_arrow(self) noexcept:
        """At the start of a line, `<-5` may be a row with no terms."""
        cdef const char* text = self.token.field.text
        return text[1] == c"-" and (not self.token.starts_line or text[2] in b"> ")

    cdef int read_implied_row(self, Py_ssize_t row) except -1:
        """What was read as the row is the condition of an indicator constraint. The row itself follows the arrow."""
        cdef Py_ssize_t entry = self.entries.count - 1
        cdef double value = value_at(self.row_lower, row)
        if (
            entry != (<int*>self.starts.data)[row]
            or value_at(self.entries, entry) != 1 or self.entries.is_listed(entry)
            or value != value_at(self.row_upper, row) or (value != 0 and value != 1) or self.number.form != SHORT
        ):
            self.lines.fail("the condition of an indicator constraint must be 'column = 0' or 'column = 1'")
        cdef int binary = (<int*>self.indices.data)[entry]
        arrow = "->" if self.token.kind == ARROW else "<->" if self.token.field.text[2] == c">" else "<-"
        self.conditions.append((row, binary, <int>value, arrow, self.lines.number))
        (<int*>self.latest_entries.data)[binary] = -1
        self.entries.count -= 1
        self.entries.values.size -= sizeof(double)
        self.indices.size -= sizeof(int)
        self.free_row(row)
        self.place = self.token.field.text + <Py_ssize_t>len(arrow)
        self.advance()
        return self.read_row(row)

    cdef Py_ssize_t start_row(self) except -1:
        cdef Field label
        cdef Py_ssize_t row = self.row_lower.count
        if row >= max_count:
            self.lines.fail(f"there are more rows than the limit of {MAX_COUNT}")
        if self.take_label(&label):
            if self.labels.find(label) >= 0:
                self.has_repeated_label = True
                self.remarks.add(REPEATED_LABEL, show(label), self.lines.number)
            push_index(self.row_labels, self.labels.add(label))
            self.advance()
        else:
            push_index(self.row_labels, -1)
        push_index(self.starts, self.entries.count)
        self.row_lower.fill(row + 1, -INFINITY)
        self.row_upper.fill(row + 1, INFINITY)
        return row

    cdef int read_row(self, Py_ssize_t row) except -1:
        cdef Py_ssize_t first = self.entries.count
        cdef Kind left = END, right
        if not is_comparison(self.token.kind) and not self.take_terms(first):
            if self.entries.count > first or not is_comparison(self.token.kind):
                self.refuse_constant()
            if not self.is_before_last_number():
                left = self.token.kind
                self.remarks.add(TWO_SIDES, line=self.lines.number)
                self.set_side(self.row_lower, self.row_upper, row, turned(left))
                self.advance()
                if not self.take_terms(first) or not is_comparison(self.token.kind):
                    self.refuse_constant()
        right = self.token.kind
        if not is_comparison(right):
            self.expected("+, -, <=, >= or =")
        if left != END and (left != right or left == EQUAL):
            self.lines.fail("a row with two sides needs <= twice, or >= twice")
        self.advance()
        if self.token.kind == NAME and right == EQUAL and as_bytes(self.token.field) in (b"S1", b"S2"):
            self.set_rows.append((row, self.token.field.text[1] - 48, self.lines.number))
        else:
            self.parse(self.take_signs())
            self.set_side(self.row_lower, self.row_upper, row, right)
        return self.advance()

    cdef int is_before_last_number(self) except -1:
        """True for a row with no terms, written as `0 <= 5`."""
        cdef Token token
        cdef const char* place = skip_blanks(self.place)
        if place[0] in b"+-":
            place = skip_blanks(place + 1)
        if self.number.value != 0 or ends_line(place):
            return False
        return ends_line(skip_blanks(scan(place, &token))) and token.kind == NUMBER

    cdef int refuse_constant(self) except -1:
        return self.expected("", CONSTANT_ON_LEFT)

    cdef int take_terms(self, Py_ssize_t first) except -1:
        """Add terms to the row whose entries start at `first`. False where a constant, now in `number`, ends them."""
        cdef Py_ssize_t column, earlier
        cdef int sign = self.take_signs() or 1
        while sign:
            if not self.take_coefficient(sign):
                return False
            column = self.column(True)
            earlier = (<int*>self.latest_entries.data)[column]
            if earlier >= first:
                self.entries.add(earlier, &self.number)
            elif self.entries.count >= max_count:
                self.lines.fail(f"there are more nonzeros than the limit of {MAX_COUNT}")
            else:
                (<int*>self.latest_entries.data)[column] = <int>self.entries.count
                push_index(self.indices, column)
                self.entries.append(&self.number)
            self.advance()
            sign = self.take_signs()
        return True

    cdef int set_side(self, NumberList lower, NumberList upper, Py_ssize_t index, Kind comparison) except -1:
        widen_side(&self.number)
        if isinf(self.number.value) and comparison != (LESS if self.number.value > 0 else MORE):
            self.lines.fail("no number can meet this infinite side (1e20 is infinite)")
        if comparison != LESS:
            lower.put(index, &self.number)
        if comparison != MORE:
            upper.put(index, &self.number)
        return 0

    def read_bounds(self, bint is_from_or_tools):
        cdef Py_ssize_t capped = -1  # the column to which the last bound gave only an upper end
        cdef Number unbounded = plain_number(-INFINITY)
        while self.header() is None:
            capped = self.read_bound(capped)
            if capped >= 0 and is_from_or_tools:
                self.remarks.add(OR_TOOLS_BOUND, show(self.columns.get(capped)))
                self.lower.put(capped, &unbounded)

    cdef Py_ssize_t read_bound(self, Py_ssize_t capped) except -2:
        cdef Kind left = END, right
        if self.token.kind != NAME or self.is_at_number():
            self.parse(self.take_signs())
            self.advance()
            left = self.token.kind
            if not is_comparison(left):
                self.expected("<=, >= or = in a bound")
            self.advance()
        cdef Py_ssize_t column = self.column(False)
        if left != END:
            self.set_side(self.lower, self.upper, column, turned(left))
        self.advance()
        right = self.token.kind
        if is_comparison(right):
            if left != END and (left != right or left == EQUAL):
                self.lines.fail("a bound with two sides needs <= twice, or >= twice")
            self.advance()
            self.parse(self.take_signs())
            self.set_side(self.lower, self.upper, column, right)
            self.advance()
        elif left == END:
            if not is_word(self.token.field, b"free"):
                self.expected(f"<=, >=, = or free after {show(self.columns.get(column))}")
            self.set_free(column, column == capped and as_bytes(self.token.field) == b"Free")
            self.advance()
        return column if left == END and right == LESS else -1

    cdef int set_free(self, Py_ssize_t column, bint is_from_cbc) except -1:
        cdef Number lower = plain_number(-INFINITY), upper = plain_number(INFINITY)
        if value_at(self.upper, column) < INFINITY:
            self.remarks.add(CBC_FREE if is_from_cbc else FREED, show(self.columns.get(column)), self.lines.number)
        if not is_from_cbc:
            self.upper.put(column, &upper)
        return self.lower.put(column, &lower)

    def read_integers(self, bint are_binary):
        while self.header() is None:
            self.mark_integer(self.column(False), are_binary)
            self.advance()

    cpdef int mark_integer(self, Py_ssize_t column, bint is_binary) except -1:
        self.column_flags.data[column] |= BINARY if is_binary else GENERAL
        return 0

    def finish(self):
        """Call it once, after the last section."""
        rows = DraftRows(self.row_names(), self.row_lower.release(), self.row_upper.release())
        columns = self.finish_columns()
        push_index(self.starts, self.entries.count)
        by_row = DraftEntries(self.starts.release(np.int32), self.indices.release(np.int32), self.entries.release())
        return Draft(rows, columns, by_row.transposed(self.columns.count), self.constant.release())

    cdef NameTable row_names(self):
        """A row with no label is R and its number, and a repeated label gets the number too.

        Underscores follow where a label has taken that name.
        """
        cdef NameTable names = NameTable()
        cdef Py_ssize_t row, label
        if self.labels.count == self.row_lower.count and not self.has_repeated_label:
            return self.labels
        for row in range(self.row_lower.count):
            label = (<int*>self.row_labels.data)[row]
            if label >= 0 and self.labels.find(self.labels.get(label)) == label:
                names.add(self.labels.get(label))
                continue
            name = (b"R" if label < 0 else as_bytes(self.labels.get(label)) + b"#") + str(row + 1).encode()
            while self.labels.find(as_field(name)) >= 0:
                name += b"_"
            names.add(as_field(name))
        return names

    cdef object finish_columns(self):
        cdef Number zero = plain_number(0), one = plain_number(1)
        cdef Py_ssize_t column
        cdef double low, high
        for column in range(self.columns.count):
            low, high = value_at(self.lower, column), value_at(self.upper, column)
            if self.column_flags.data[column] & BINARY:
                if low < 0 or 1 < high < INFINITY:
                    self.remarks.add("the bounds of binary {} are cut to 0 and 1", show(self.columns.get(column)))
                if low < 0:
                    self.lower.put(column, &zero)
                if high > 1:
                    self.upper.put(column, &one)
            self.column_flags.data[column] = self.column_flags.data[column] != 0
        is_integer = self.column_flags.release(np.bool_)
        return DraftColumns(self.columns, self.cost.release(), self.lower.release(), self.upper.release(), is_integer)
