from libc.math cimport INFINITY, copysign, fabs

from milpround_cli.formats.text._numbers cimport Number, plain_number


cdef inline void widen_side(Number* number) noexcept:
    """Solvers write 1e20 for a bound or a right-hand side that is missing. A coefficient stays finite up to 1e30."""
    if fabs(number.value) >= 1e20:
        number[0] = plain_number(copysign(INFINITY, number.value))
