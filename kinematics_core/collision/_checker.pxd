from kinematics_core.collision._cell cimport Cell


cdef class CheckerKernel:
    # `cell` is valid, and never changes, for as long as this object lives. The methods need the GIL.
    cdef Cell cell
    cdef list arrays
    cdef tuple names
    cdef const void* hold(self, object values, object dtype) except NULL
    # `q` as a C array of finite doubles, (n,) or for a `batch` also (N, n); or it raises InputError.
    cdef object checked(self, object q, bint batch)
    cdef tuple pair_names(self, int a, int b)
