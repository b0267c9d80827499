# What the planner's kernels share. Nothing changes a SphereModel once it is made, so threads may share it.
# A Work belongs to one thread.

from libc.math cimport sqrt
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from kinematics_core.collision._cell cimport Cell
from kinematics_core.compiled.lanes cimport Lanes


cdef struct Ball:
    # A sphere in a part's tree, which has three levels: the root, its groups and their leaves.
    float centre[3]  # in the part's Frame
    float radius
    float inner  # of a leaf: the radius that lies inside the part, or far below 0
    int first  # of its children, counted from the root
    int count


cdef struct Limb:
    # The parts in one frame.
    Ball ball  # round all of them
    int first  # in SphereModel.by_frame
    int count


cdef struct LimbPair:
    # The tests between one part and the parts of a later frame.
    int part
    int frame
    int first  # in SphereModel.by_frames
    int count


cdef struct Block:
    # A node of the world's tree, in single precision.
    float T[12]
    float size[3]  # its half extents, with room for rounding
    int node


cdef enum:
    MOST_BLOCKS = 32


cdef struct SphereModel:
    const Cell* cell  # NULL where there is nothing to collide with
    const Ball** root  # [robot_parts]
    const Limb* limb  # [frames]
    const int* by_frame  # [robot_parts]: the parts, in the order of their frames
    const LimbPair* limb_pair
    const int* by_frames  # [pairs]: the tests, in the order of `limb_pair`
    int limb_pairs
    int blocks
    Block block[MOST_BLOCKS]  # they hold the whole world between them
    const int* ancestor  # [tests]: the last frame that carries both sides
    const double* clearance  # [tests], with the padding
    double spacing  # m: the most that a sphere moves between two samples of a proof


cdef struct Doubt:
    # Two parts that the spheres could not tell apart.
    int test
    int a
    int b
    int batch
    float gap[16]  # for each lane, a lower bound on their distance, less what the test requires


cdef struct Watch:
    double deadline  # on the clock of `now`
    double next_poll
    double interval
    bint (*poll)(void* context) nogil  # whether the caller has cancelled
    void* context
    int ended  # 0, or why


cdef enum:  # the values of Watch.ended
    OUT_OF_TIME = 1
    CANCELLED = 2
    OUT_OF_MEMORY = 3


cdef struct Work:
    const SphereModel* model
    int dof
    Watch watch
    unsigned long long random
    Lanes* frame  # [frames, 12]
    Lanes* centre  # [frames, 3]: of the limbs
    double* motion  # [frames, frames, 2]: a limb's greatest speed and rate of turn against a frame
    double* speed  # [tests]: the most that the distance changes along the present line
    double* bend  # [tests]: the greatest acceleration of one side against the other along it
    double* required  # [tests]: the distance that the present check asks for
    double* margin  # [tests]: what the search keeps beyond the clearance, so that its paths pass the proof
    float* reach  # [tests]: what `sweep` adds to each radius
    float* spread  # [tests]: what it takes from each squared distance
    float* excused  # [tests]: the deepest overlap of spheres that has proved harmless; negative for none ever
    float widest[2]  # the greatest reach, and the greatest spread
    double sampling  # the share of the margins for which `looks_free` has set those; or -1 if they are stale
    Doubt* doubt
    int doubts
    int capacity
    int care  # how many proofs have failed
    int blocker[2]  # the parts that ended the last check that failed


cdef inline double now() nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef inline bint has_ended(Watch* watch) nogil:
    """Whether to give up. The clock decides nothing else, so that a search repeats exactly."""
    cdef double time = now()
    if not watch.ended and time >= watch.next_poll:
        if watch.poll(watch.context):
            watch.ended = CANCELLED
        watch.next_poll = now() + watch.interval
    if not watch.ended and time >= watch.deadline:
        watch.ended = OUT_OF_TIME
    return watch.ended


cdef inline double uniform(Work* work) nogil:
    """From 0 up to 1, by SplitMix64 (Steele, Lea and Flood, 2014)."""
    work.random += 0x9E3779B97F4A7C15ULL
    cdef unsigned long long z = work.random
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return <double>((z ^ (z >> 31)) >> 11) / 9007199254740992.0


cdef inline double apart(const double* a, const double* b, int dof) nogil:
    cdef double total = 0
    cdef int j
    for j in range(dof):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return sqrt(total)


cdef inline void between(const double* a, const double* b, double share, int dof, double* out) nogil:
    cdef int j
    for j in range(dof):
        out[j] = a[j] + share * (b[j] - a[j])
