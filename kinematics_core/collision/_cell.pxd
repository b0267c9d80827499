# A robot among objects. Nothing changes a Cell, so threads may share one; each needs its own `poses`,
# ContactSearch and Contact. A `q` holds cell.dof finite values. No function here needs the GIL.

from kinematics_core.collision._convex cimport Gap
from kinematics_core.collision._pair cimport Query
from kinematics_core.collision.solid cimport Node, Solid


cdef struct Frame:
    # It turns about or slides along its z, by multiplier * q[index] + offset. Frame 0 is the root's.
    double origin[12]
    double multiplier
    double offset
    int parent
    int index
    int prismatic
    int extends  # it slides, and so adds to the distance that a joint above it sweeps


cdef struct Part:
    double T[12]  # in its frame
    double padding  # against the world
    const Solid* solid
    int frame
    int body


cdef struct Cell:
    # A robot among objects. The robot's parts come first, and the first `moving` of those can move.
    # The work is divided into tests: one for each pair of the robot's parts, then one for each moving part
    # against the whole world.
    int dof
    int frames
    int moving
    int robot_parts
    int world_parts
    int pairs
    int tests
    const Frame* frame
    const Part* part
    const int* pair
    const Node* world  # a tree whose leaves are the world's parts
    const unsigned char* allowed  # [moving, world_parts]
    # [tests, dof]: the most that a test's distance changes for a unit of each joint, with slides at 0.
    # `travel_bounds` adds what the slides' extension sweeps.
    const double* sweep


cdef struct Contact:
    Gap gap
    int a  # the two parts
    int b
    int test


cdef struct ContactSearch:
    Query query
    bint nearest  # keep only the nearest contact; otherwise keep all, and stop once there is no more room
    double lower_bound  # on every distance that was looked at
    Contact* found
    int count  # if it reaches the capacity, pairs may have been left out, and the lower bound does not hold
    int capacity
    # If not NULL, it takes each contact in place of `found`, and returns whether to stop.
    bint (*visit)(void* context, Contact* contact) nogil
    void* context


cdef inline ContactSearch search_within(double distance, Contact* found, int capacity) nogil:
    """A search for any points of each pair that are within `distance`, which is 0 or more."""
    cdef ContactSearch search
    search.query.cutoff = search.query.enough = distance
    search.query.hulls_beyond, search.query.slack, search.query.depth = 1e300, 1, False
    search.query.filled[0] = search.query.filled[1] = True
    search.nearest, search.lower_bound, search.visit, search.context = False, 1e300, NULL, NULL
    search.found, search.count, search.capacity = found, 0, capacity
    return search


cdef inline ContactSearch search_nearest(double cutoff, Contact* found) nogil:
    """A search for the nearest points of the nearest pair, if it is within `cutoff`."""
    cdef ContactSearch search = search_within(cutoff, found, 1)
    search.query.enough, search.nearest = -1e300, True
    return search


cdef inline const double* pose_of(const Cell* cell, const double* poses, int part) nogil:
    return poses + 12 * part if part < cell.robot_parts else &cell.part[part].T[0]


# Room for the pose of each of the robot's parts, and then of each frame, or NULL. The caller frees it.
cdef double* new_poses(const Cell* cell) nogil

# Fills `poses`, in the root's frame.
cdef void place(const Cell* cell, const double* q, double* poses) nogil

# These three need `poses` from `place`, and add what they find to `search`. Distances are less the padding.
# `look_closer` takes the robot's part a and any part b, whether or not they may touch, and labels a contact
# with `test`. It and `run_test` lower search.lower_bound, and return whether the search is over; `run_tests`
# leaves that bound meaningless.
cdef bint look_closer(const Cell* cell, const double* poses, int test, int a, int b,
                      ContactSearch* search) nogil
cdef bint run_test(const Cell* cell, const double* poses, int test, ContactSearch* search) nogil
cdef void run_tests(const Cell* cell, const double* poses, ContactSearch* search) nogil

# Whether any pair is within `margin`; if so, `contact` names one. Both fill `poses`. `collides_again` needs
# two parts in `contact`, and tries them first.
cdef bint collides(const Cell* cell, const double* q, double margin, double* poses, Contact* contact) nogil
cdef bint collides_again(const Cell* cell, const double* q, double margin, double* poses,
                         Contact* contact) nogil

# How fast each joint parts the contact's two points along its normal: cell.dof values. Needs the contact's
# own `poses`, and a normal, which overlapping parts have only with query.depth.
cdef void distance_gradient(const Cell* cell, const double* poses, const Contact* contact, double* row) nogil
