"""All the solutions of one target: within the limits, free of collisions, and in order."""

from libc.math cimport INFINITY

from kinematics_core.ik.kernels.data.method cimport Method, is_finite
from kinematics_core.ik.kernels.data.problem cimport Note, Problem, Rows
from kinematics_core.ik.kernels.entry._ladder cimport find_all
from kinematics_core.ik.kernels.iteration._limits cimport keep_within_limits
from kinematics_core.ik.kernels.nearest._nearest cimport (
    OUTSIDE_LIMITS, OUT_OF_REACH, SOLVED, Answer, add_inexact_branches,
)
from kinematics_core.ik.kernels.nearest._obstacles cimport keep_free


cdef enum:
    FEW = 8


cdef void sort_by_cost(Rows* rows) nogil:
    """Set each note's `place`: for a few rows by counting, with no branch, and else by Shell's sort."""
    cdef Note* note = rows.note
    cdef double cost[FEW]
    cdef int i, k, gap = 1, moving
    for i in range(rows.count):
        note[i].place = i
    if rows.count <= FEW:
        for i in range(FEW):
            cost[i] = note[i].cost if i < rows.count else INFINITY
        for i in range(rows.count):
            moving = 0
            for k in range(FEW):
                moving += (cost[k] < cost[i]) | ((cost[k] == cost[i]) & (k < i))
            note[moving].place = i
        return
    while gap < rows.count // 4:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, rows.count):
            moving, k = note[i].place, i
            while k >= gap and note[note[k - gap].place].cost > note[moving].cost:
                note[k].place = note[k - gap].place
                k -= gap
            note[k].place = moving
        gap //= 3


cdef void list_solutions(const Method* method, const Problem* problem, const Request* request, Rows* rows,
                         Answer* answer) nogil:
    cdef Problem current = problem[0]
    cdef int i, found
    current.position_tolerance = current.rotation_tolerance = request.tolerance
    current.widened = False
    answer.exhausted = find_all(method, &current, request.samples, request.values, rows)
    found = rows.count
    keep_within_limits(&current, rows)
    if problem.widened and not rows.count:
        current = problem[0]
        if is_finite(method):
            add_inexact_branches(method, &current, rows)
        if not rows.count:
            answer.exhausted = find_all(method, &current, request.samples, request.values, rows)
        for i in range(rows.count):
            answer.exhausted &= not rows.note[i].free and problem.active == problem.n
        found += rows.count
        keep_within_limits(&current, rows)
    for i in range(rows.count if method.deficient else 0):
        rows.note[i].singular = True
    answer.reason = OUTSIDE_LIMITS if found else OUT_OF_REACH
    if problem.obstacles != NULL:
        keep_free(method, &current, request.values == NULL, rows, answer)
    if rows.count:
        answer.reason = SOLVED
    sort_by_cost(rows)
