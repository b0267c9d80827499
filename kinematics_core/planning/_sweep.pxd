from kinematics_core.planning.state cimport SphereModel, Work


# Fills model.block from model.cell.
cdef void choose_blocks(SphereModel* model) nogil

# Tests the spheres at 16 postures, at the shares first, first + step and so on of the line from q0 to q1.
# Needs a cell, work.reach and work.spread for each test, and work.widest.
# Appends a Doubt, marked with `batch`, for each
# two parts that they do not clear in all lanes. With `inner`, it returns True, and sets work.blocker, as soon
# as inner spheres show two parts to be within their reach. It also returns True if memory runs out.
cdef bint sweep(Work* work, const double* q0, const double* q1, double first, double step, int batch,
                bint inner) nogil
