# Arrays through the NumPy C API: a memoryview costs more than a whole FK.
# A module that uses these calls cnp.import_array() once.

cimport numpy as cnp
from libc.math cimport fabs


cdef inline bint is_plain(object value):
    """Whether `value` is an aligned, C-ordered, native float64 array, whose data can be read as it is."""
    return (cnp.PyArray_CheckExact(value) and cnp.PyArray_TYPE(<cnp.ndarray>value) == cnp.NPY_DOUBLE
            and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>value))


cdef inline bint is_vector(object value, Py_ssize_t length):
    """Whether `value` is a plain array of shape (length,)."""
    return (is_plain(value) and cnp.PyArray_NDIM(<cnp.ndarray>value) == 1
            and cnp.PyArray_DIM(<cnp.ndarray>value, 0) == length)


cdef inline double* data(object array):
    return <double*>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline object new_vector(cnp.npy_intp length):
    return cnp.PyArray_SimpleNew(1, &length, cnp.NPY_DOUBLE)


cdef inline object new_matrix(cnp.npy_intp rows, cnp.npy_intp columns):
    cdef cnp.npy_intp shape[2]
    shape[0], shape[1] = rows, columns
    return cnp.PyArray_SimpleNew(2, shape, cnp.NPY_DOUBLE)


cdef inline object vector_of(const double* values, Py_ssize_t length):
    cdef Py_ssize_t i
    vector = new_vector(length)
    cdef double* out = data(vector)
    for i in range(length):
        out[i] = values[i]
    return vector


cdef inline bint all_sane(const double* values, Py_ssize_t count) nogil:
    """Whether no value is NaN or beyond 1e9, where an angle has lost its meaning."""
    cdef Py_ssize_t i, insane = 0
    for i in range(count):
        insane += not fabs(values[i]) <= 1e9
    return insane == 0
