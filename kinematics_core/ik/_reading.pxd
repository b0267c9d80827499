# Quick readers of Python arguments, which need the GIL. On false the output is undefined, and the caller
# falls back on the checks in arguments.py. They raise nothing.

# Fill the 12 entries of `target` from a 4x4 pose or, if `bare_position` allows it, from a point.
cdef bint read_target(object value, bint bare_position, double* target)
# Fill `q` from `count` numbers that are finite and not absurdly large.
cdef bint read_joints(object value, int count, double* q)
