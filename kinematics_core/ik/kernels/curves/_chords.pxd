from libc.math cimport INFINITY

from kinematics_core.ik.kernels.data.curve cimport Curve, Point


cdef inline double least_distance(double distances, double violations, double length) nogil:
    """From the seed, of a curve of this length within the limits. The others are sums over its two ends."""
    return INFINITY if violations > length + 0.02 else (distances - length) / 2 - 0.01


cdef void add_chord(Curve* curve, const Point* a, const Point* b, double sag) nogil
cdef bint box_holds_answer(const Curve* curve, const Point* a, const Point* b, double slack) nogil
cdef bint could_hold_answer(Curve* curve, const Point* a, const Point* b, double sag) nogil
cdef void add_family(Curve* curve, const double* q) nogil
