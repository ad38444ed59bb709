"""Between decimal text and floats, in both directions, with nothing lost and whatever the locale."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, floor, frexp, isfinite, ldexp, log10
from libc.stdint cimport int16_t, int64_t, uint64_t
from libc.string cimport memset

from milpround_cli.formats.text._text cimport Buffer, Field, as_bytes, as_field, extend, is_digit, is_word

import re
from decimal import Decimal

import numpy as np

from milpround_cli.formats.text import decimals
from milpround_cli.formats.text.limits import INFINITE_FROM, MAX_DIGITS, MAX_EXPONENT, quoted

cdef enum:
    KEPT_DIGITS = 18  # always fit into 63 bits
    SHORT_DIGITS = 15  # always survive the way through a float
    EXACT_POWERS = 22  # 10^22 is the last power of ten that is a float
    TABLED_POWERS = 64

cdef int long_mark = decimals.LONG, max_digits = MAX_DIGITS, max_exponent = MAX_EXPONENT
cdef double infinite_from = INFINITE_FROM, smallest_float = 5e-324
cdef double[EXACT_POWERS + 1] powers
# 10^q lies in [leading, leading + 1)·2^shift, where `leading` has 64 bits.
cdef uint64_t[2 * TABLED_POWERS + 1] power_leading
cdef int[2 * TABLED_POWERS + 1] power_shift


cdef void tabulate_powers():
    cdef object power, ten = 10, one = 1
    for power in range(EXACT_POWERS + 1):
        powers[power] = float(ten ** power)
    for power in range(-TABLED_POWERS, TABLED_POWERS + 1):
        scaled = (one << 512) * ten ** max(power, 0) // ten ** max(-power, 0)
        power_leading[power + TABLED_POWERS] = scaled >> (scaled.bit_length() - 64)
        power_shift[power + TABLED_POWERS] = scaled.bit_length() - 64 - 512


tabulate_powers()


cdef inline uint64_t high_product(uint64_t left, uint64_t right) noexcept:
    cdef uint64_t half = 0xFFFFFFFFULL
    cdef uint64_t cross = (left >> 32) * (right & half) + ((left & half) * (right & half) >> 32)
    cdef uint64_t other = (left & half) * (right >> 32) + (cross & half)
    return (left >> 32) * (right >> 32) + (cross >> 32) + (other >> 32)


cdef double nearest_float(uint64_t mantissa, int exponent) except -1:
    """The correctly rounded mantissa·10^exponent, for a positive mantissa, but never zero."""
    if mantissa <= 1ULL << 53 and -EXACT_POWERS <= exponent <= EXACT_POWERS:
        return <double>mantissa * powers[exponent] if exponent >= 0 else <double>mantissa / powers[-exponent]
    cdef uint64_t leading = mantissa, product, rest, half
    cdef int shift = 0, spare
    if -TABLED_POWERS <= exponent <= TABLED_POWERS:
        while leading >> 63 == 0:
            leading <<= 1
            shift -= 1
        # The true product lies in [product, product + 2). Unless a tie is that near, its top 53 bits round alike.
        product = high_product(leading, power_leading[exponent + TABLED_POWERS])
        spare = 10 + <int>(product >> 63)
        rest, half = product & ((1ULL << spare) - 1), 1ULL << (spare - 1)
        if rest > half or rest + 2 <= half:
            shift += power_shift[exponent + TABLED_POWERS] + 64 + spare
            return ldexp(<double>((product >> spare) + (rest > half)), shift)
    return max(<double>float(f"{mantissa}e{exponent}"), smallest_float)


cdef int parse_number(Field field, Number* number) except -1:
    """False unless the whole field is a decimal within the limits, or a word for infinity."""
    cdef const char* place = field.text
    cdef const char* end = place + field.length
    cdef uint64_t mantissa = 0
    cdef int digits = 0, kept = 0, exponent = 0, written = 0
    cdef bint has_point = False, is_long = False, is_negative = place < end and place[0] == c"-"
    if place < end and (is_negative or place[0] == c"+"):
        place += 1
    number.form, number.field = SHORT, field
    while place < end and digits <= max_digits:
        if is_digit(place[0]):
            digits += 1
            if kept < KEPT_DIGITS:
                mantissa = 10 * mantissa + (place[0] - 48)
                kept += mantissa != 0
                exponent -= has_point
            else:
                is_long |= place[0] != c"0"
                exponent += not has_point
        elif place[0] == c"." and not has_point:
            has_point = True
        else:
            break
        place += 1
    if digits == 0:
        field.text, field.length = place, end - place
        number.value = -INFINITY if is_negative else INFINITY
        return not has_point and (is_word(field, b"inf") or is_word(field, b"infinity"))
    if digits > max_digits or (place < end and not parse_exponent(place, end, &written)):
        return False
    if mantissa == 0:
        number.value = 0
        return True
    exponent += written
    if is_long:
        number.form = LONG
        number.value = max(fabs(float(with_plain_exponent(field))), smallest_float)
    else:
        while kept > SHORT_DIGITS and mantissa % 10 == 0:
            mantissa, exponent, kept = mantissa // 10, exponent + 1, kept - 1
        number.value = nearest_float(mantissa, exponent)
        if kept > SHORT_DIGITS or exponent < -300:
            number.form, number.mantissa, number.exponent = LISTED, <int64_t>mantissa, exponent
    if is_negative:
        negate(number)
    return True


cdef bint parse_exponent(const char* place, const char* end, int* exponent) noexcept:
    cdef int size = 0
    if place[0] not in b"eEdD":
        return False
    place += 1
    cdef bint is_negative = place < end and place[0] == c"-"
    if place < end and (is_negative or place[0] == c"+"):
        place += 1
    if place == end:
        return False
    while place < end and is_digit(place[0]) and size <= max_exponent:
        size = 10 * size + (place[0] - 48)
        place += 1
    exponent[0] = -size if is_negative else size
    return place == end and size <= max_exponent


cdef str with_plain_exponent(Field field):
    return as_bytes(field).decode().lower().replace("d", "e")


cdef tuple scaled_of(const Number* number):
    cdef int64_t mantissa
    cdef int exponent
    if number.form == LISTED:
        return number.mantissa, number.exponent
    if number.form == SHORT:
        shortest_decimal(number.value, &mantissa, &exponent)
        return mantissa, exponent
    exact = Decimal(with_plain_exponent(number.field)).copy_abs()
    exponent = exact.as_tuple().exponent
    size = int(exact.scaleb(-exponent, decimals.EXACT))
    return size if number.value > 0 else -size, exponent


cdef Number plain_number(double value) noexcept:
    cdef Number number
    memset(&number, 0, sizeof(Number))
    number.value = value
    return number


cdef void negate(Number* number) noexcept:
    number.value = 0 - number.value
    if number.form == LISTED:
        number.mantissa = -number.mantissa


cdef void widen_to_infinity(Number* number) noexcept:
    if fabs(number.value) >= infinite_from:
        number[0] = plain_number(copysign(INFINITY, number.value))


cdef str why_no_number(Field field):
    text = as_bytes(field)
    found = re.fullmatch(rb"[-+]?(\d+(?:\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", text[:4 * MAX_DIGITS])
    if found and len(found[1].replace(b".", b"")) > MAX_DIGITS:
        return f"the number {quoted(text)} has more digits than the limit of {MAX_DIGITS}"
    if found and found[2]:
        return f"the exponent of the number {quoted(text)} is beyond the limit of ±{MAX_EXPONENT}"
    if text.lower().lstrip(b"+-").startswith(b"nan"):
        return f"{quoted(text)} is NaN, not a finite number"
    if re.match(rb"[-+]?[\d.]*,\d", text):
        return f"{quoted(text)} is not a number: write a decimal point, and no comma"
    return f"{quoted(text)} is not a number"


cdef int nearest_short_decimal(double size, int64_t* mantissa, int* exponent) except -1:
    """The first of the nearest decimals of 15, 16 and 17 digits that reads back. False where that is hard to tell."""
    cdef int binary_exponent
    cdef uint64_t leading = <uint64_t>ldexp(frexp(size, &binary_exponent), 64)
    cdef int places = 16 - <int>floor(log10(size)), dropped
    # The gap below a power of two is narrower, so there a decimal other than the nearest may be the shortest.
    if leading == 1ULL << 63 or not -TABLED_POWERS <= places <= TABLED_POWERS:
        return False
    # size·10^places lies in [product, product + 2)/2^spare.
    cdef uint64_t product = high_product(leading, power_leading[places + TABLED_POWERS]), unit, digits
    cdef int spare = -binary_exponent - power_shift[places + TABLED_POWERS]
    if not 10000000000000000ULL <= product >> spare < 100000000000000000ULL:
        return False
    for dropped in range(2, -1, -1):
        unit = <uint64_t>powers[dropped] << spare
        if product % unit <= unit // 2 <= product % unit + 2:
            return False
        digits = product // unit + (product % unit > unit // 2)
        if nearest_float(digits, dropped - places) == size:
            mantissa[0], exponent[0] = <int64_t>digits, dropped - places
            while mantissa[0] % 10 == 0:
                mantissa[0], exponent[0] = mantissa[0] // 10, exponent[0] + 1
            return True
    return False


cdef int shortest_decimal(double value, int64_t* mantissa, int* exponent) except -1:
    """The decimal that a finite float stands for: that of its `repr`."""
    cdef double size = fabs(value), scaled
    cdef int places
    cdef int64_t digits
    cdef Number number
    # At most one decimal of 15 digits rounds to a given float, so any that does is the shortest.
    for places in range(EXACT_POWERS + 1):
        scaled = size * powers[places]
        if not scaled < 1e15:
            break
        digits = <int64_t>(scaled + 0.5)
        if fabs(scaled - digits) <= 1e-15 * scaled and digits / powers[places] == size:
            mantissa[0], exponent[0] = -digits if value < 0 else digits, -places
            return 0
    if not isfinite(value):
        raise ValueError(f"{value} has no decimal")
    if nearest_short_decimal(size, mantissa, exponent):
        mantissa[0] = -mantissa[0] if value < 0 else mantissa[0]
        return 0
    cdef bytes text = repr(value).encode()
    parse_number(as_field(text), &number)
    if number.form == LISTED:
        mantissa[0], exponent[0] = number.mantissa, number.exponent
    else:
        significand, _, power = text.partition(b"e")
        whole, _, fraction = significand.partition(b".")
        fraction = fraction.rstrip(b"0")
        mantissa[0], exponent[0] = int(whole + fraction), int(power or 0) - len(fraction)
    return 0


cdef int write_decimal(Buffer output, int64_t mantissa, int exponent) except -1:
    """Integers are written in full. Only tiny numbers get an exponent."""
    cdef char[20] digits
    cdef uint64_t rest = -mantissa if mantissa < 0 else mantissa
    cdef int count = 0
    while count == 0 or rest != 0:
        count += 1
        digits[20 - count] = 48 + rest % 10
        rest //= 10
    cdef const char* first = &digits[20 - count]
    cdef int whole = count + exponent
    if mantissa < 0:
        output.write(b"-", 1)
    if exponent >= 0:
        output.write(first, count)
        memset(extend(output, exponent), 48, exponent)
    elif whole > 0:
        output.write(first, whole)
        output.write(b".", 1)
        output.write(first + whole, -exponent)
    elif whole > -4:
        output.write(b"0.000", 2 - whole)
        output.write(first, count)
    else:
        output.write(first, 1)
        output.write(b".", count > 1)
        output.write(first + 1, count - 1)
        output.write(b"e", 1)
        write_decimal(output, whole - 1, 0)
    return 0


@cython.final
cdef class NumberList:
    """A growing `decimals.Numbers`. The decimals take no memory until the first one is listed."""

    def __cinit__(self):
        self.values, self.mantissas, self.exponents = Buffer(), Buffer(), Buffer()
        self.long = []

    cdef int append(self, const Number* number) except -1:
        (<double*>extend(self.values, sizeof(double)))[0] = number.value
        self.count += 1
        return 0 if number.form == SHORT else self.put(self.count - 1, number)

    cdef int fill(self, Py_ssize_t count, double value) except -1:
        """Grow to `count` numbers."""
        while self.count < count:
            (<double*>extend(self.values, sizeof(double)))[0] = value
            self.count += 1
        return 0

    cdef int put(self, Py_ssize_t index, const Number* number) except -1:
        (<double*>self.values.data)[index] = number.value
        if number.form == LISTED:
            self.list_decimal(index, number.mantissa, number.exponent)
        elif number.form == LONG:
            self.long.append(scaled_of(number))
            self.list_decimal(index, len(self.long), long_mark)
        elif self.is_listed(index):
            self.list_decimal(index, 0, 0)
        return 0

    cdef int list_decimal(self, Py_ssize_t index, int64_t mantissa, int exponent) except -1:
        self.mantissas.pad((index + 1) * sizeof(int64_t))
        self.exponents.pad((index + 1) * sizeof(int16_t))
        (<int64_t*>self.mantissas.data)[index] = mantissa
        (<int16_t*>self.exponents.data)[index] = <int16_t>exponent
        return 0

    cdef int put_scaled(self, Py_ssize_t index, mantissa, int exponent) except -1:
        cdef Number number = plain_number(0)
        while abs(mantissa) >= 10 ** 15 and mantissa % 10 == 0:
            mantissa, exponent = mantissa // 10, exponent + 1
        if abs(mantissa) >= 10 ** 18:
            size = max(<double>float(f"{abs(mantissa)}e{exponent}"), smallest_float)
            (<double*>self.values.data)[index] = size if mantissa > 0 else -size
            self.long.append((mantissa, exponent))
            return self.list_decimal(index, len(self.long), long_mark)
        if mantissa != 0:
            number.value = nearest_float(abs(mantissa), exponent) * (1 if mantissa > 0 else -1)
            if abs(mantissa) >= 10 ** 15 or exponent < -300:
                number.form, number.mantissa, number.exponent = LISTED, mantissa, exponent
        return self.put(index, &number)

    cdef int copy(self, Py_ssize_t index, NumberList other, Py_ssize_t place) except -1:
        cdef Number number = plain_number(value_at(other, place))
        if other.is_listed(place):
            mantissa, exponent = other.scaled(place)
            return self.put_scaled(index, mantissa, exponent)
        return self.put(index, &number)

    cdef int add(self, Py_ssize_t index, const Number* number) except -1:
        """Add exactly. Both numbers are finite."""
        cdef double own = value_at(self, index)
        if own == 0:
            return self.put(index, number)
        if number.form == SHORT and not self.is_listed(index) and fabs(own) + fabs(number.value) < 1e15:
            if own == <int64_t>own and number.value == <int64_t>number.value:
                (<double*>self.values.data)[index] = own + number.value
                return 0
        mantissa, exponent = scaled_of(number)
        return self.add_scaled(index, mantissa, exponent)

    cdef int add_scaled(self, Py_ssize_t index, mantissa, exponent) except -1:
        own, own_exponent = self.scaled(index)
        common = min(own_exponent, exponent)
        total = own * 10 ** (own_exponent - common) + mantissa * 10 ** (exponent - common)
        return self.put_scaled(index, total, common)

    cdef bint is_listed(self, Py_ssize_t index) noexcept:
        return index < self.mantissas.size // 8 and (<int64_t*>self.mantissas.data)[index] != 0

    cdef tuple scaled(self, Py_ssize_t index):
        cdef Number number = plain_number(value_at(self, index))
        if self.is_listed(index):
            number.form = LISTED
            number.mantissa = (<int64_t*>self.mantissas.data)[index]
            number.exponent = (<int16_t*>self.exponents.data)[index]
            if number.exponent == long_mark:
                return self.long[number.mantissa - 1]
        return scaled_of(&number)

    cdef object release(self):
        if self.mantissas.size:
            self.mantissas.pad(self.count * sizeof(int64_t))
            self.exponents.pad(self.count * sizeof(int16_t))
        listed = decimals.Listed(self.mantissas.release(np.int64), self.exponents.release(np.int16), self.long)
        self.count, self.long = 0, []
        return decimals.Numbers(self.values.release(np.float64), listed)


@cython.final
cdef class ExactView:
    """Reads the decimals that an array of floats stands for."""

    def __cinit__(self, values, listed):
        listed = decimals.Listed.of(listed)
        self.values = np.ascontiguousarray(values, np.float64)
        self.mantissas, self.exponents, self.long = listed.mantissas, listed.exponents, listed.long
        self.count = self.values.shape[0]

    cdef bint is_listed(self, Py_ssize_t index) noexcept nogil:
        return index < self.mantissas.shape[0] and self.mantissas[index] != 0

    cdef int small(self, Py_ssize_t index, int64_t* mantissa, int* exponent) except -1:
        """False if the mantissa is too long for 64 bits."""
        if not self.is_listed(index):
            shortest_decimal(self.values[index], mantissa, exponent)
            return True
        mantissa[0], exponent[0] = self.mantissas[index], self.exponents[index]
        return exponent[0] != long_mark

    cdef tuple scaled(self, Py_ssize_t index):
        cdef int64_t mantissa
        cdef int exponent
        return (mantissa, exponent) if self.small(index, &mantissa, &exponent) else self.long[mantissa - 1]

    cdef int write(self, Buffer output, Py_ssize_t index) except -1:
        cdef int64_t mantissa
        cdef int exponent
        if self.small(index, &mantissa, &exponent):
            return write_decimal(output, mantissa, exponent)
        long_mantissa, exponent = self.long[mantissa - 1]
        text = str(Decimal(long_mantissa).scaleb(exponent, decimals.EXACT)).encode()
        return output.write(text, len(text))
