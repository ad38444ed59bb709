cimport cython
from libc.stdint cimport int16_t, int64_t

from milpround_cli.formats.text._text cimport Buffer, Field


cdef enum Form:
    SHORT  # the float's shortest decimal is the number
    LISTED  # `mantissa` and `exponent` are
    LONG  # only `field` is


cdef struct Number:
    double value
    Form form
    int exponent
    int64_t mantissa
    Field field


cdef int parse_number(Field field, Number* number) except -1
cdef Number plain_number(double value) noexcept
cdef void negate(Number* number) noexcept
cdef void widen_to_infinity(Number* number) noexcept
cdef str why_no_number(Field field)
cdef int shortest_decimal(double value, int64_t* mantissa, int* exponent) except -1
cdef int write_decimal(Buffer output, int64_t mantissa, int exponent) except -1


@cython.final
cdef class NumberList:
    cdef Buffer values, mantissas, exponents
    cdef list long
    cdef Py_ssize_t count

    cdef int append(self, const Number* number) except -1
    cdef int fill(self, Py_ssize_t count, double value) except -1
    cdef int put(self, Py_ssize_t index, const Number* number) except -1
    cdef int list_decimal(self, Py_ssize_t index, int64_t mantissa, int exponent) except -1
    cdef int put_scaled(self, Py_ssize_t index, mantissa, int exponent) except -1
    cdef int copy(self, Py_ssize_t index, NumberList other, Py_ssize_t place) except -1
    cdef int add(self, Py_ssize_t index, const Number* number) except -1
    cdef int add_scaled(self, Py_ssize_t index, mantissa, exponent) except -1
    cdef bint is_listed(self, Py_ssize_t index) noexcept
    cdef tuple scaled(self, Py_ssize_t index)
    cdef object release(self)


cdef inline double value_at(NumberList numbers, Py_ssize_t index) noexcept:
    return (<double*>numbers.values.data)[index]


@cython.final
cdef class ExactView:
    cdef const double[::1] values
    cdef const int64_t[::1] mantissas
    cdef const int16_t[::1] exponents
    cdef object long
    cdef readonly Py_ssize_t count

    cdef bint is_listed(self, Py_ssize_t index) noexcept nogil
    cdef int small(self, Py_ssize_t index, int64_t* mantissa, int* exponent) except -1
    cdef tuple scaled(self, Py_ssize_t index)
    cdef int write(self, Buffer output, Py_ssize_t index) except -1
