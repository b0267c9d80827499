# Four doubles as one value, for the moves that compilers do not vectorise by themselves.
#
# A Quad is the vector type of GCC and clang, on any processor: + - * act on each element, and a double
# stands for four of itself. Cython takes it for a double. Functions take it by pointer, never by value,
# since the way to pass it differs between instruction sets.

cdef extern from *:
    """
    typedef double kc_quad __attribute__((vector_size(32), aligned(8), may_alias));
    #define kc_quad_of(a, b, c, d) ((kc_quad){a, b, c, d})
    #define kc_element(a, i) ((a)[i])
    typedef long long kc_bits __attribute__((vector_size(32)));
    #if defined(__clang__)
    #  define kc_pick __builtin_shufflevector
    #else
    #  define kc_pick(a, b, i, j, k, l) __builtin_shuffle(a, b, (kc_bits){i, j, k, l})
    #endif
    #define kc_spread(a) ((a) - kc_quad_of(0, 0, 0, 0))
    #define kc_if_less(a, b, yes, no) ({ kc_bits less = kc_spread(a) < kc_spread(b); \\
        (kc_quad)((less & (kc_bits)kc_spread(yes)) | (~less & (kc_bits)kc_spread(no))); })
    #define kc_each(f, a) ({ kc_quad all = a; kc_quad_of(f(all[0]), f(all[1]), f(all[2]), f(all[3])); })
    #define kc_root(a) kc_each(__builtin_sqrt, a)
    #define kc_magnitude(a) kc_each(__builtin_fabs, a)
    """
    ctypedef double Quad "kc_quad"
    Quad quad "kc_quad_of"(double a, double b, double c, double d) nogil
    double element "kc_element"(Quad a, int i) nogil
    # Four of the eight elements of a and b; the places must be literals.
    Quad pick "kc_pick"(Quad a, Quad b, int i, int j, int k, int l) nogil
    Quad spread "kc_spread"(double a) nogil
    # Element by element: `yes if a < b else no`, sqrt and fabs.
    Quad if_less "kc_if_less"(Quad a, Quad b, Quad yes, Quad no) nogil
    Quad root "kc_root"(Quad a) nogil
    Quad magnitude "kc_magnitude"(Quad a) nogil


cdef inline double* elements(const Quad* a) nogil:
    return <double*>a


cdef inline double least(const Quad* a) nogil:
    cdef Quad other = pick(a[0], a[0], 2, 3, 0, 1)
    other = if_less(other, a[0], other, a[0])
    return min(element(other, 0), element(other, 1))


cdef inline double total(const Quad* a) nogil:
    cdef Quad pairs = a[0] + pick(a[0], a[0], 2, 3, 0, 1)
    return element(pairs, 0) + element(pairs, 1)


cdef inline Quad* quad_at(const double* address) nogil:
    """The four doubles from `address` on, which needs no special alignment."""
    return <Quad*>address


cdef inline void transpose(const Quad* a, const Quad* b, const Quad* c, const Quad* d, double* out,
                           Py_ssize_t step, int rows) nogil:
    """Write (a[i], b[i], c[i], d[i]) at out + i * step, for each i below `rows`, which is 3 or 4."""
    cdef Quad ab_even = pick(a[0], b[0], 0, 4, 2, 6), ab_odd = pick(a[0], b[0], 1, 5, 3, 7)
    cdef Quad cd_even = pick(c[0], d[0], 0, 4, 2, 6), cd_odd = pick(c[0], d[0], 1, 5, 3, 7)
    quad_at(out)[0] = pick(ab_even, cd_even, 0, 1, 4, 5)
    quad_at(out + step)[0] = pick(ab_odd, cd_odd, 0, 1, 4, 5)
    quad_at(out + 2 * step)[0] = pick(ab_even, cd_even, 2, 3, 6, 7)
    if rows == 4:
        quad_at(out + 3 * step)[0] = pick(ab_odd, cd_odd, 2, 3, 6, 7)
