"""A target or a seed, in the forms that people send, read with no call into Python.

Whatever these functions refuse goes to ik/arguments.py, which converts it or says what is wrong with it.
"""

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE
from libc.math cimport fabs

from kinematics_core.compiled.arrays cimport all_sane, data, is_plain
from kinematics_core.compiled.frames cimport copy, cross, dot

from kinematics_core.validation import ROTATION_SLACK

cnp.import_array()

cdef double MOST_SKEW = ROTATION_SLACK
cdef double ORTHONORMAL = 1e-14  # a rotation with less skew is left as it is
cdef double LAST_ROW_SLACK = 1e-6  # single precision passes


cdef bint read_row(object value, int count, double* out):
    """Read a list or a tuple of `count` floats and integers."""
    cdef int i
    if (type(value) is not list and type(value) is not tuple) or len(value) != count:
        return False
    for i in range(count):
        item = (<list>value)[i] if type(value) is list else (<tuple>value)[i]
        if isinstance(item, float):
            out[i] = PyFloat_AS_DOUBLE(item)
        elif type(item) is int and -1000000 < item < 1000000:
            out[i] = <long>item
        else:
            return False
    return True


cdef bint read_numbers(object value, int rows, int columns, double* out):
    """Read an array of floats, with any strides, or nested sequences. No `rows` means a vector."""
    cdef int i, k, axes = 2 if rows else 1
    cdef cnp.ndarray array
    cdef const char* entry
    cdef bint single
    if not cnp.PyArray_CheckExact(value):
        if not rows:
            return read_row(value, columns, out)
        if (type(value) is not list and type(value) is not tuple) or len(value) != rows:
            return False
        for i in range(rows):
            if not read_row(value[i], columns, out + i * columns):
                return False
        return True
    array = <cnp.ndarray>value
    single = cnp.PyArray_TYPE(array) == cnp.NPY_FLOAT
    if not ((single or cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE) and cnp.PyArray_ISBEHAVED_RO(array)
            and cnp.PyArray_NDIM(array) == axes and cnp.PyArray_DIM(array, axes - 1) == columns
            and (not rows or cnp.PyArray_DIM(array, 0) == rows)):
        return False
    for i in range(max(rows, 1)):
        entry = cnp.PyArray_BYTES(array) + i * cnp.PyArray_STRIDE(array, 0)
        for k in range(columns):
            out[i * columns + k] = (<const float*>entry)[0] if single else (<const double*>entry)[0]
            entry += cnp.PyArray_STRIDE(array, axes - 1)
    return True


cdef bint mend_rotation(double* T) nogil:
    """Replace a rounded rotation by the nearest true one, by Newton-Schulz steps (Higham, 1986)."""
    cdef double E[3][3]  # R R^T - I
    cdef double R[12]
    cdef double normal[3]
    cdef double skew
    cdef int i, k
    cross(T, T + 4, normal)
    if not dot(normal, T + 8) > 0:
        return False
    while True:
        skew = 0
        for i in range(3):
            for k in range(3):
                E[i][k] = dot(T + 4 * i, T + 4 * k) - (i == k)
                skew = max(skew, fabs(E[i][k]))
        if skew <= ORTHONORMAL or skew > MOST_SKEW:
            return skew <= ORTHONORMAL
        copy(T, R, 12)
        for i in range(3):
            for k in range(3):
                T[4 * i + k] -= 0.5 * (E[i][0] * R[k] + E[i][1] * R[4 + k] + E[i][2] * R[8 + k])


cdef inline bint is_clean(cnp.ndarray matrix):
    """Whether a plain matrix is a pose that needs no mending, as one from FK is."""
    cdef const double* T = data(matrix)
    cdef double z[3]
    if cnp.PyArray_DIM(matrix, 0) != 4 or cnp.PyArray_DIM(matrix, 1) != 4:
        return False
    cross(T, T + 4, z)
    return (fabs(dot(T, T) - 1) + fabs(dot(T + 4, T + 4) - 1) + fabs(dot(T, T + 4)) + fabs(z[0] - T[8])
            + fabs(z[1] - T[9]) + fabs(z[2] - T[10]) + fabs(T[12]) + fabs(T[13]) + fabs(T[14])
            + fabs(T[15] - 1) < 10 * ORTHONORMAL and fabs(T[3]) + fabs(T[7]) + fabs(T[11]) <= 1e9)


cdef bint read_target(object value, bint bare_position, double* target):
    cdef double T[16]
    cdef int i
    if is_plain(value) and cnp.PyArray_NDIM(<cnp.ndarray>value) == 2 and is_clean(<cnp.ndarray>value):
        copy(data(value), target, 12)
        return True
    if read_numbers(value, 4, 4, T):
        if not (all_sane(T, 16) and mend_rotation(T)
                and max(fabs(T[12]), fabs(T[13]), fabs(T[14]), fabs(T[15] - 1)) <= LAST_ROW_SLACK):
            return False
        copy(T, target, 12)
        return True
    if not (bare_position and read_numbers(value, 0, 3, T) and all_sane(T, 3)):
        return False
    for i in range(12):
        target[i] = T[i // 4] if i % 4 == 3 else <double>(i % 5 == 0)
    return True


cdef bint read_joints(object value, int count, double* q):
    return read_numbers(value, 0, count, q) and all_sane(q, count)
