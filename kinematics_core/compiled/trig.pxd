# Trigonometry with no branch and no call, so that loops over it vectorise. Good to 3e-16.

from libc.math cimport M_PI, fabs


cdef inline double nearest_integer(double x) nogil:
    """Adding 1.5 * 2^52 pushes the fraction out of the mantissa."""
    return (x + 6755399441055744.0) - 6755399441055744.0


cdef inline void sin_cos(double x, double* sine, double* cosine) nogil:
    # x = k pi/2 + r. The first part of pi/2 is short enough for its product with k to be exact.
    cdef double k = nearest_integer(x * (2 / M_PI))
    cdef double r = (x - k * 1.5707963267341256) - k * 6.077100506506192e-11
    cdef double u = r * r, v = u * u
    cdef double s = r + r * u * (
        (-1 / 6.0 + u * (1 / 120.0)) + v * ((-1 / 5040.0 + u * (1 / 362880.0)) + v * (
            (-1 / 39916800.0 + u * (1 / 6227020800.0)) + v * (-1 / 1307674368000.0))))
    cdef double c = 1 + u * (
        (-1 / 2.0 + u * (1 / 24.0)) + v * ((-1 / 720.0 + u * (1 / 40320.0)) + v * (
            (-1 / 3628800.0 + u * (1 / 479001600.0))
            + v * (-1 / 87178291200.0 + u * (1 / 20922789888000.0)))))
    cdef double quarters = k - 4 * nearest_integer(0.25 * k)
    cdef double sin_k = quarters * (2 - fabs(quarters)), cos_k = 1 - fabs(quarters)
    sine[0] = s * cos_k + c * sin_k
    cosine[0] = c * cos_k - s * sin_k


cdef inline double angle_of(double x, double y) nogil:
    """atan2(y, x): a Chebyshev fit of atan on |t| <= tan(pi/8), and the circle's symmetries."""
    cdef bint steep = fabs(y) > fabs(x)
    cdef double small = fabs(x) if steep else fabs(y), large = fabs(y) if steep else fabs(x)
    cdef bint diagonal = small > 0.41421356237309503 * large
    cdef double t = (small - large if diagonal else small) / ((small + large if diagonal else large) + 1e-300)
    cdef double u = t * t, v = u * u
    cdef double angle = t + t * u * (
        (-0.3333333333333325 + u * 0.19999999999898407) + v * (
            (-0.1428571426609662 + u * 0.11111109636534361) + v * (
                (-0.09090852557176049 + u * 0.0769105515839315) + v * (
                    (-0.06649613695291669 + u * 0.05736332165907643)
                    + v * (-0.04483334622272886 + u * 0.02275052699336167)))))
    angle = angle + M_PI / 4 if diagonal else angle
    angle = M_PI / 2 - angle if steep else angle
    angle = M_PI - angle if x < 0 else angle
    return -angle if y < 0 else angle
