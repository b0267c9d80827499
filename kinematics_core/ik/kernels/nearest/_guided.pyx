"""The nearest solution of six joints that nearly have a closed form, with no eigenproblem.

Each solution of the real arm is one of the ideal arm, for a target that is displaced by no more than the
method's blur. So the ideal arm's branches, for targets displaced further than that in every direction, span
boxes that hold them all. A small box holds one solution at most, which Newton's method finds. The
eigenproblem is needed only if a large box could hold the answer, as beside a singularity.
"""

from libc.math cimport INFINITY, fabs

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport copy
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.ik.kernels.algebra._linear cimport State, smallest_gain
from kinematics_core.ik.kernels.candidates._closed_form cimport closed_form_table
from kinematics_core.ik.kernels.data.loop cimport Leniency, strict
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport (
    BRANCHES, Problem, Table, fit_limits, interval_cost, squared_distance, turned_near,
)
from kinematics_core.ik.kernels.data.thresholds cimport CONVERGED, DOUBLE_ROOT_SPLIT, NEARLY_SINGULAR
from kinematics_core.ik.kernels.iteration._descent cimport descend, quick

cdef extern from *:
    "KC_DISPATCHED void kc_span_boxes(const void*, const void*, int, void*);"

cdef enum:
    JOINTS = 6
    MOST_TARGETS = 12

cdef double DISPLACEMENT = 1.75  # over the blur: an octahedron this large holds a ball of that radius
cdef double WIDENING = 1.5  # of a box, for what the displacements do not show
cdef double SMALL = 0.5  # rad: half the side of a box
cdef double ON_LIMIT = 1e-3  # rad: a solution that passes a limit by less may meet the target on it


cdef struct Boxes:
    double start[JOINTS][BRANCHES]  # the branch where it is furthest from a singularity
    double middle[JOINTS][BRANCHES]
    double half[JOINTS][BRANCHES]  # infinite for a joint that may be anywhere
    double bound[BRANCHES]  # the least squared distance from the seed; infinite if there is no solution


cdef void displace(const Problem* problem, int direction, double amount, double* target) nogil:
    """Along one of the tool's axes, either way, or for a direction from 6 on, about it."""
    cdef int row, axis = direction // 2 % 3, a = (axis + 1) % 3, b = (axis + 2) % 3
    cdef const double* T = &problem.target[0]
    cdef double sine = 0, cosine = 1
    amount = -amount if direction % 2 else amount
    copy(T, target, 12)
    if direction < 6:
        for row in range(0, 12, 4):
            target[row + 3] += amount * problem.size * T[row + axis]
        return
    sin_cos(amount, &sine, &cosine)
    for row in range(0, 12, 4):
        target[row + a] = cosine * T[row + a] + sine * T[row + b]
        target[row + b] = cosine * T[row + b] - sine * T[row + a]


cdef void span_boxes "kc_span_boxes"(const void* any_problem, const void* any_tables, int count,
                                     void* any_boxes) nogil:
    cdef const Problem* problem = <const Problem*>any_problem
    cdef const Table* tables = <const Table*>any_tables
    cdef Boxes* boxes = <Boxes*>any_boxes
    cdef double low[BRANCHES]
    cdef double high[BRANCHES]
    cdef double margin, offset, middle, half
    cdef int i, j, lane, best
    for lane in range(BRANCHES):
        best, margin = 0, -1
        for i in range(count):
            if tables[i].real >> lane & (tables[i].margin[lane] > margin):
                best, margin = i, tables[i].margin[lane]
        boxes.bound[lane] = INFINITY if margin < 0 else 0
        for j in range(JOINTS):
            boxes.start[j][lane] = tables[best].q[j][lane]
    for j in range(JOINTS):
        for lane in range(BRANCHES):
            low[lane] = high[lane] = 0
        for i in range(count):
            for lane in range(BRANCHES):
                offset = turned_near(tables[i].q[j][lane] - boxes.start[j][lane], 0, problem.period[j])
                low[lane], high[lane] = min(low[lane], offset), max(high[lane], offset)
        for lane in range(BRANCHES):
            half = (high[lane] - low[lane]) / 2
            half = INFINITY if half > SMALL else WIDENING * half + ON_LIMIT
            middle = boxes.start[j][lane] + (high[lane] + low[lane]) / 2
            boxes.middle[j][lane], boxes.half[j][lane] = middle, half
            boxes.bound[lane] += interval_cost(problem, j, middle, half)


cdef bint find_boxes(const Method* method, const Problem* problem, Boxes* boxes) nogil:
    cdef Table tables[MOST_TARGETS]
    cdef Problem displaced = problem[0]
    cdef Leniency leniency = strict()
    cdef double shift = DISPLACEMENT * method.blur[0], turn = DISPLACEMENT * method.blur[1]
    cdef int i, count = MOST_TARGETS if turn > 0.01 * shift else 6
    cdef double both = count // 6  # a shift and a turn may add up
    leniency.miss, leniency.split = INFINITY, DOUBLE_ROOT_SPLIT
    for i in range(count):
        displace(problem, i, both * (shift if i < 6 else turn), displaced.target)
        if closed_form_table(&method.guide, &displaced, problem.seed, leniency, tables + i):
            return False
    span_boxes(problem, tables, count, boxes)
    return True


cdef inline int most_promising(const Boxes* boxes, double least) nogil:
    cdef int lane, best = -1
    for lane in range(BRANCHES):
        if boxes.bound[lane] < least:
            least, best = boxes.bound[lane], lane
    return best


cdef bint solve_in_box(const Problem* problem, const Boxes* boxes, int lane, double* q, State* state) nogil:
    """Whether the box is small, and holds the regular solution q."""
    cdef int j
    for j in range(JOINTS):
        q[j] = boxes.start[j][lane]
        if boxes.half[j][lane] == INFINITY:
            return False
    descend(problem, q, NULL, NULL, quick(CONVERGED), state)
    for j in range(JOINTS):
        if fabs(q[j] - boxes.middle[j][lane]) > boxes.half[j][lane]:
            return False
    return state.residual <= CONVERGED and smallest_gain(problem, state) > NEARLY_SINGULAR


cdef bint nearest_by_guide(const Method* method, const Problem* problem, double* q, State* state) nogil:
    cdef double trial[JOINTS]
    cdef double least = INFINITY, violation
    cdef Boxes boxes
    cdef State reached
    cdef int lane
    if not find_boxes(method, problem, &boxes):
        return False
    while True:
        lane = most_promising(&boxes, least)
        if lane < 0:
            return least < INFINITY
        boxes.bound[lane] = INFINITY
        if not solve_in_box(problem, &boxes, lane, trial, &reached):
            return False
        violation = fit_limits(problem, trial, ON_LIMIT)
        if 0 < violation < ON_LIMIT:
            return False
        if violation == 0 and squared_distance(problem, trial) < least:
            least = squared_distance(problem, trial)
            copy(trial, q, JOINTS)
            state.position_error, state.rotation_error = reached.position_error, reached.rotation_error
