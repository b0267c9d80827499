# Stretches of a curve that are taken for their chords. A Curve belongs to one thread.

from libc.math cimport INFINITY

from kinematics_core.ik.kernels.data.curve cimport Curve, Point


cdef inline double least_distance(double distances, double violations, double length) nogil:
    """From the seed, of a curve of this length within the limits. The others are sums over its two ends."""
    return INFINITY if violations > length + 0.02 else (distances - length) / 2 - 0.01


# Add the nearest point of a stretch that strays from its chord by no more than `sag`.
cdef void add_chord(Curve* curve, const Point* a, const Point* b, double sag) nogil
# Whether the answer could lie where each joint is between its two values, those that swing aside.
cdef bint box_holds_answer(const Curve* curve, const Point* a, const Point* b, double slack) nogil
# Whether `add_chord` would add anything.
cdef bint could_hold_answer(Curve* curve, const Point* a, const Point* b, double sag) nogil
# If q has axes in line, add the member of its family that is nearest to the seed.
# Axes that are only nearly in line may or may not be part of that family, so both are tried.
cdef void add_family(Curve* curve, const double* q) nogil
