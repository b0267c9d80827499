# Sixteen floats as one value, for testing many postures at once.
#
# Lanes is the vector type of GCC and clang: + - * act on each element, and a float stands for sixteen of
# itself. Cython takes it for a float, and its literals for doubles, so cast those. Functions take it by
# pointer. Choices are made with the sign bit, since GCC compiles a vector comparison one element at a time
# in a function that is built for several instruction sets. No argument may be NaN.

cdef extern from *:
    """
    typedef float kc_lanes __attribute__((vector_size(64), aligned(4), may_alias));
    typedef int kc_signs __attribute__((vector_size(64)));
    typedef int kc_signs8 __attribute__((vector_size(32)));
    typedef unsigned long long kc_signs4 __attribute__((vector_size(16)));
    #define kc_everywhere(a) ((float)(a) - (kc_lanes){0})
    #define kc_lane_numbers ((kc_lanes){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15})
    #define kc_absolute(a) ((kc_lanes)((kc_signs)(a) & 0x7fffffff))
    #define kc_positive_part(a) ({ kc_signs bits_ = (kc_signs)(a); (kc_lanes)(bits_ & ~(bits_ >> 31)); })
    #define kc_if_negative(a, yes, no) ({ kc_signs sign_ = (kc_signs)(a) >> 31; \\
        (kc_lanes)((sign_ & (kc_signs)(yes)) | (~sign_ & (kc_signs)(no))); })
    #define kc_lesser(a, b) ({ kc_lanes one_ = a, two_ = b; kc_if_negative(one_ - two_, one_, two_); })
    #define kc_roots(a) ({ union { kc_lanes all; float each[16]; } x_ = {a}; \\
        _Pragma("GCC unroll 1") for (int i_ = 0; i_ < 16; i_++) x_.each[i_] = __builtin_sqrtf(x_.each[i_]); \\
        x_.all; })
    #define kc_any_negative(a) ({ union { kc_lanes all; kc_signs8 half[2]; } x_ = {a}; \\
        union { kc_signs8 all; kc_signs4 half[2]; } y_ = {x_.half[0] | x_.half[1]}; \\
        kc_signs4 z_ = y_.half[0] | y_.half[1]; ((z_[0] | z_[1]) & 0x8000000080000000ull) != 0; })
    """
    enum:
        WIDTH "16"
    ctypedef float Lanes "kc_lanes"
    const Lanes LANE_NUMBERS "kc_lane_numbers"
    Lanes everywhere "kc_everywhere"(double a) nogil
    bint any_negative "kc_any_negative"(Lanes a) nogil
    # Element by element: fabs, max(a, 0), `yes if a < 0 else no`, min and sqrt.
    Lanes absolute "kc_absolute"(Lanes a) nogil
    Lanes positive_part "kc_positive_part"(Lanes a) nogil
    Lanes if_negative "kc_if_negative"(Lanes a, Lanes yes, Lanes no) nogil
    Lanes lesser "kc_lesser"(Lanes a, Lanes b) nogil
    Lanes roots "kc_roots"(Lanes a) nogil


cdef inline float* each_lane(const Lanes* a) nogil:
    return <float*>a


cdef inline int least_lane(const Lanes* a) nogil:
    cdef int lane, best = 0
    for lane in range(1, WIDTH):
        best = lane if each_lane(a)[lane] < each_lane(a)[best] else best
    return best


cdef inline void lane_sin_cos(const Lanes* x, Lanes* sine, Lanes* cosine) nogil:
    """Good to 3e-7, plus the rounding of x. Adding 1.5 * 2^23 pushes the fraction out of the mantissa."""
    cdef float shift = 12582912
    cdef Lanes k = (x[0] * <float>0.31830988618379067 + shift) - shift
    cdef Lanes r = (x[0] - k * <float>3.140625) - k * <float>9.676535897932e-4
    cdef Lanes u = r * r
    cdef Lanes sign = <float>1 - <float>2 * absolute(k - <float>2 * ((k * <float>0.5 + shift) - shift))
    sine[0] = sign * (r + r * u * (<float>(-1 / 6.0) + u * (<float>(1 / 120.0) + u * (
        <float>(-1 / 5040.0) + u * (<float>(1 / 362880.0) + u * <float>(-1 / 39916800.0))))))
    cosine[0] = sign * (<float>1 + u * (<float>-0.5 + u * (<float>(1 / 24.0) + u * (
        <float>(-1 / 720.0) + u * (<float>(1 / 40320.0) + u * (
            <float>(-1 / 3628800.0) + u * <float>(1 / 479001600.0)))))))
