# Proofs that motions are free. Threads may share the cell and the postures, but not the other arguments.

from kinematics_core.collision._cell cimport Cell, Contact


cdef extern from *:
    const double CONTACT "1e-5"  # m. The steps shrink with the distance, so this one must count as touching


cdef struct Chords:
    const double* row  # [count, dof]
    const double* deviation  # [count - 1, dof]: how far each joint may stray from each line; or NULL
    Py_ssize_t count  # 1 or more
    bint (*stopped)(void* context) nogil  # asked at every step whether to give up; or NULL
    void* context


# For each test, the most by which its distance changes on the line between two postures.
cdef void travel_bounds(const Cell* cell, const double* start, const double* end, double* travel) nogil

# For one test, `travel_bounds` of the polyline's line `index`, and in `margin` what its deviation can add.
cdef double line_travel(const Cell* cell, const Chords* line, Py_ssize_t index, int test,
                        double* margin) nogil

# The share of the line that is proved free, with the pair that ends the proof in `contact`; or infinity if
# all of it is. A proof that runs out of steps ends as a contact does. `poses` is from `new_poses`, and `room`
# holds 3 doubles for each test.
cdef double first_contact(const Cell* cell, const double* start, const double* end, double* poses,
                          double* room, Contact* contact) nogil

# The same for the part of a polyline from `begin` to `end`, each a row's index plus a share of the next line,
# as the answer is. A proof that is stopped ends as a contact does. `room` holds 5 doubles for each test.
# Tests that are marked in `skipped`, which may be NULL, are left out.
cdef double first_contact_between(const Cell* cell, const Chords* whole, double begin, double end,
                                  const unsigned char* skipped, double* poses, double* room,
                                  Contact* contact) nogil
