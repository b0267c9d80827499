# Choice of vector instructions at load time, so that one wheel is fast on every x86-64.
#
# To have a function built once for each instruction set, with all that it calls inlined, give it a
# C name and declare that name with the macro:
#
#     cdef extern from *:
#         "KC_DISPATCHED void kc_sum(const double*, int);"
#
#     cdef void total "kc_sum"(const double* x, int n) nogil: ...
#
# Other compilers and processors build the function once, for their baseline.

cdef extern from *:
    """
    #include <stdlib.h>
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
    #  if __GNUC__ >= 12
    #    define KC_TARGETS "arch=x86-64-v4", "arch=x86-64-v3", "default"
    #  else
    #    define KC_TARGETS "avx512f", "fma", "default"
    #  endif
    #  define KC_DISPATCHED static __attribute__((flatten, target_clones(KC_TARGETS)))
    #else
    #  define KC_DISPATCHED static
    #endif
    """
    enum:
        # Poses that a batch kernel works on side by side.
        LANES "32"
