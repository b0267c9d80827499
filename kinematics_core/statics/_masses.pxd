# The tree of masses that gravity and dynamics share, and the reading of their common arguments.
# A MassTree is not changed once it is made, so threads may share it. The functions need the GIL.

cdef enum:
    MAX_BODIES = 512
    BLOCK = 4  # sines taken side by side; the bodies are padded with zeros to fill the last block


cdef struct Mass:
    double placement[12]  # in the parent's frame, with the joint at 0; the joint moves about or along z
    double moment[3]  # mass times centre of mass
    double mass
    double inertia[6]  # xx, yy, zz, xy, xz, yz, about the body's origin
    double multiplier  # the joint is at multiplier * q[index] + offset
    double offset
    double damping
    double friction
    int parent  # 0 is the ground, and body i is i + 1; a parent comes before its children
    int index
    bint prismatic


cdef struct Masses:
    int inputs  # the joints that were asked about, then any others
    int outputs  # the joints that were asked about
    int bodies
    int tip_body  # numbered as `parent` is
    double tip[12]
    Mass* body


cdef struct Loading:
    double gravity[3]  # in the root's axes
    double payload
    double centre[3]  # in the tip's frame
    double inertia[9]  # about that centre, in the tip's axes
    bint has_inertia


cdef class MassTree:
    cdef Masses tree
    cdef bint inertias_reported


# Each of these raises a KinematicsError for an argument that it can't use.

# The number of joints of a Chain or a JointSet.
cdef int joint_count(object joints) except -1

# `value` as a plain array of sane values, of shape (count,) or (N, count).
cdef object joint_values(object value, int count, str name)

# The tree for these arguments of gravity_torques. It is kept on `joints`, and reports missing masses once.
cdef MassTree mass_tree(object joints, object others, object weightless, object scene)

# Plain `q` with a column added for each of `others`, which `mass_tree` has accepted.
cdef object with_others(object q, object others)

# Fills the whole of `loading`. An argument that is None takes its default.
cdef int read_loading(object joints, object gravity, object payload, object centre, object inertia,
                      Loading* loading) except -1
