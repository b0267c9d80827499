# An arm and its target as a closed loop, prod(Z(q_i) link_i) = I, in units of the arm's size.
# The loop can be cut before any joint and read in either direction; ik/decompositions.py lists the ways.
# A Decomposition does not change once it is read, so threads may share it.

from kinematics_core.compiled.frames cimport compose, invert, slide, turn
from kinematics_core.compiled.quads cimport quad, quad_at
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.ik.kernels.data.problem cimport Problem


cdef enum:
    UNKNOWN  # a joint to solve for
    LOCKED  # a joint whose value is given
    TARGET

cdef enum:
    MOST_LOCKED = 4  # as MOST_FREE in ik/strategy.py


cdef struct Step:
    int kind
    int joint  # its index in q; -1 for a joint that the arm does not have
    bint prismatic
    double after[12]


cdef struct Decomposition:
    int steps
    Step* step
    int locked[MOST_LOCKED]  # the joints whose values are given, in order
    double sign  # -1 for a loop read backwards
    bint square  # as many equations as unknowns, so that every root is a solution
    # A closed form: up to three joints carry a point or a plane, which an axis group leaves alone.
    bint closed_form
    int positioning  # how many joints carry it,
    int group  # and how many are in the group: 0 for an imagined ball joint at the point
    bint plane
    double inner[4]  # the point or plane before the group's first joint,
    double outer[4]  # and after its last
    double mark[4]  # a point on the last axis, which the group's other joints do move
    double defect  # how far the arm is from having this geometry
    # The general method: which joint of the first pair multiplies the equations.
    bint second_multiplies


cdef struct Loop:
    int joint[6]
    bint prismatic[6]
    double link[6][12]


cdef struct Leniency:
    double miss  # a root that misses being real by less than this is a candidate all the same
    double split  # a double root is pulled apart by this much, so that both sides are tried
    double merge  # or else: two roots whose discriminant is below this are one double root,
    double graze  # and so are two that are complex by no more than this
    double free_radius  # a joint that turns its point on a smaller circle takes its angle from the seed,
    double free_offset  # plus this
    bint only_free  # keep only the candidates that have such an angle
    bint skip_repeated  # the general method spends no time on roots that are repeated
    double perturbation  # the general method solves an arm whose links are shifted and turned by this much


cdef struct Verdict:
    bint doubtful  # a solution may be missing or doubled, or near a singularity
    double radius  # of the smallest circle on which a joint turns its point; or the smallest pivot
    int roots  # how many eigenvalues are real but for rounding; -1 if that is in doubt too
    double margin  # the least of any root, near misses included; for the general method, the gap between two
    # The rest is for closed forms, which solve the positioning joints in four lanes.
    bint unusual  # a singularity here would not be one of those that _singular.pyx knows
    double error  # a bound on the error of any candidate's pose, in arm sizes and radians
    int free_lanes  # a bit for each lane in which a positioning joint is free
    double demand[4]  # each lane's cosine of the group's middle joint, from its stretched position


cdef inline Leniency strict() nogil:
    cdef Leniency leniency
    leniency.miss = leniency.split = leniency.merge = leniency.graze = leniency.perturbation = 0
    leniency.free_radius = leniency.free_offset = 0
    leniency.only_free = leniency.skip_repeated = False
    return leniency


cdef inline void close_loop(const Decomposition* decomposition, const Problem* problem, const double* given,
                            Loop* loop) nogil:
    """Fold the target, and the locked joints at their values in `given`, into the links."""
    cdef double target[12]
    cdef double inverse[12]
    cdef double sine = 0, cosine = 1
    cdef double* link = NULL
    cdef const Step* step
    cdef int i, row, count = 0
    for i in range(0, 12, 4):
        quad_at(target + i)[0] = quad_at(problem.target + i)[0] * quad(1, 1, 1, 1 / problem.size)
    invert(target, inverse)
    for i in range(decomposition.steps):
        step = decomposition.step + i
        if step.kind == UNKNOWN:
            link = loop.link[count]
            loop.joint[count], loop.prismatic[count] = step.joint, step.prismatic
            for row in range(0, 12, 4):
                quad_at(link + row)[0] = quad_at(step.after + row)[0]
            count += 1
            continue
        if step.kind == TARGET:
            compose(link, &inverse[0] if decomposition.sign > 0 else &target[0], link)
        elif step.prismatic:
            slide(link, decomposition.sign * given[step.joint] / problem.size)
        else:
            sin_cos(decomposition.sign * given[step.joint], &sine, &cosine)
            turn(link, sine, cosine)
        compose(link, step.after, link)
