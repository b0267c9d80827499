"""All solutions of a general loop of six joints, from an eigenproblem, after Manocha and Canny (1994)."""

from libc.math cimport fabs

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport slide, turn
from kinematics_core.compiled.quads cimport Quad, elements, root, spread
from kinematics_core.compiled.trig cimport angle_of, sin_cos
from kinematics_core.ik.kernels.algebra._eigen cimport (
    Hessenberg, distinct_eigenvalues, eigenvectors, to_hessenberg,
)
from kinematics_core.ik.kernels.algebra._linear cimport State, measure
from kinematics_core.ik.kernels.algebra._pencil cimport FIXED, MONOMIALS, Pencil, make_pencil
from kinematics_core.ik.kernels.algebra._qr cimport ORDER, qr_eigenvalues
from kinematics_core.ik.kernels.algebra.elements cimport Element, element_of, moved, unplaced
from kinematics_core.ik.kernels.algebra.roots cimport Value
from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Loop, Verdict, close_loop
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows, append, pseudo_random, reserve
from kinematics_core.ik.kernels.data.thresholds cimport ALMOST
from kinematics_core.ik.kernels.iteration._descent cimport descend, quick
from kinematics_core.model.forward cimport forward

cdef extern from *:
    "KC_DISPATCHED void kc_joints(const void*, const void*, int, const void*, double*);"

cdef double SHIFT = 0.6180339887  # half the angle at which x is infinite: one that nobody asks for
cdef double SOUND_PIVOT = 1e-5  # with a smaller one, the roots are not to be trusted
cdef double NEARLY_REAL = 3e-3  # rad: a complex pair this near the real axis may be a real one, or nearly
cdef double REPEATED = 1e-7  # rad: the eigenvectors of closer roots are mixed
cdef double UNRESOLVED = 1e-9  # rad: the same, where a vector need only be good enough to be ranked
cdef double NEAR_MISS = 1e-2  # the residual below which the real part of a complex solution is looked into
cdef int FEW_SWEEPS = 18, MOST_SWEEPS = 25  # of Aberth's iteration on the matrix, which repeated roots slow
cdef double SCATTER = 0.02  # rad: rounding scatters a root of high order this far from the real axis


cdef inline void perturb(double* link, double amount, int index) nogil:
    """Shift and turn a link a little, along and about all three axes."""
    cdef double sine = 0, cosine = 1
    cdef int axis, row
    for axis in range(3):
        sin_cos(amount * (2 * pseudo_random(6 * index + axis) - 1), &sine, &cosine)
        turn(link, sine, cosine)
        slide(link, amount * (2 * pseudo_random(6 * index + 3 + axis) - 1))
        for row in range(0, 12, 4):
            link[row], link[row + 1], link[row + 2] = link[row + 1], link[row + 2], link[row]


cdef void joints_of_vectors "kc_joints"(const void* any_loop, const void* any_pencil, int second_multiplies,
                                        const void* any_vectors, double* value) nogil:
    """Four solutions side by side: fill value[4:24] from the eigenvectors and the first joint, value[:4]."""
    cdef const Loop* loop = <const Loop*>any_loop
    cdef const Pencil* pencil = <const Pencil*>any_pencil
    cdef const Quad* vectors = <const Quad*>any_vectors
    cdef Quad m[MONOMIALS]
    cdef Quad x[6]
    cdef Quad y[6]
    cdef Quad C, S, scale
    cdef Element axis
    cdef Value turned
    cdef int i, j, own = 2 if second_multiplies else 1
    for j in range(ORDER):
        m[pencil.kept[j]] = vectors[j]
    for i in range(FIXED):
        scale = spread(0.0)
        for j in range(ORDER):
            scale = scale - vectors[j] * pencil.rule[i][j]
        m[pencil.eliminated[i]] = scale
    scale = spread(1.0) / (m[0] * m[0] + m[3] * m[3] + 1e-300)
    C = m[0] * scale
    S = m[3] * scale
    x[own] = C * m[0] - S * m[3]
    y[own] = C * m[3] * 2.0
    x[3 - own] = C * m[1] + S * m[4]
    y[3 - own] = C * m[2] + S * m[5]
    x[4] = C * m[12] + S * m[20]
    y[4] = C * m[13] + S * m[21]
    x[5] = C * m[14] + S * m[22]
    y[5] = C * m[17] + S * m[25]
    for j in range(4):
        sin_cos(value[j], elements(y) + j, elements(x) + j)
    # Joint 3 must undo what the rest of the loop does to a direction across its axis.
    axis = element_of(loop.link[3])
    for j in range(4, 9):
        i = j % 6
        if not loop.prismatic[i]:
            scale = spread(1.0) / root(x[i] * x[i] + y[i] * y[i] + 1e-300)
            turned.x = x[i] * scale
            turned.y = y[i] * scale
            axis = moved(&turned, -1, False, axis, True)
        axis = unplaced(loop.link[i], axis, True)
    x[3] = axis.x
    y[3] = axis.y
    for i in range(1, 6):
        for j in range(4):
            value[4 * i + j] = elements(x + i)[j] if loop.prismatic[i] else angle_of(
                elements(x + i)[j], elements(y + i)[j])


cdef int sort_roots(const double* real, const double* imaginary, double pivot, const Leniency* leniency,
                    double* roots, int* suspects, double* gap, bint* doubtful) nogil:
    """List the roots that are real, or within `miss` of it, and return how many.

    After them come the `suspects`: the real parts of complex pairs that are near the real axis.
    """
    cdef double off_axis[ORDER]
    cdef double to_angle, miss = leniency.miss
    cdef int i, k, count = 0, scattered = 0
    for k in range(ORDER):
        to_angle = 2 / (1 + real[k] * real[k] + imaginary[k] * imaginary[k])
        off_axis[k] = to_angle * fabs(imaginary[k])
        scattered += 0 < off_axis[k] < SCATTER
        doubtful[0] |= 0 < off_axis[k] < REPEATED / pivot
        if off_axis[k] > miss:
            gap[0] = min(gap[0], 2 * off_axis[k])
        if off_axis[k] <= miss:
            for i in range(count):
                gap[0] = min(gap[0], to_angle * fabs(roots[i] - real[k]))
            roots[count] = real[k] + imaginary[k]
            count += 1
    doubtful[0] |= count % 2 == 1 or gap[0] < (UNRESOLVED if leniency.skip_repeated else REPEATED)
    suspects[0] = 0
    for k in range(0 if miss else ORDER):
        if imaginary[k] > 0 and off_axis[k] < (SCATTER if scattered > 4 or leniency.perturbation
                                               else NEARLY_REAL):
            roots[count + suspects[0]] = real[k]
            suspects[0] += 1
    return count


cdef bint nearly_solves(const Problem* problem, double* q) nogil:
    """Whether the real part q of a complex solution is beside a real one, or beside a near miss."""
    cdef double T[12]
    cdef State state
    forward(problem.model, q, T)
    measure(problem, T, &state)
    if problem.n == 6 and ALMOST < state.residual < NEAR_MISS:  # usual, on an almost spherical wrist
        descend(problem, q, NULL, NULL, quick(ALMOST), &state)
        return not state.residual > ALMOST
    return not state.residual > NEAR_MISS


cdef Verdict general(const Decomposition* decomposition, const Problem* problem, const double* given,
                     Leniency leniency, Rows* rows) nogil:
    cdef Loop loop
    cdef Pencil pencil
    cdef Hessenberg matrix
    cdef Verdict verdict
    cdef double real[ORDER]
    cdef double imaginary[ORDER]
    cdef double roots[ORDER + 3]
    cdef Quad vectors[ORDER]
    cdef double value[6 * 4]
    cdef double* q
    cdef double shift = SHIFT + (1 if leniency.perturbation > 0 else 2 if leniency.perturbation < 0 else 0)
    cdef bint repeated = leniency.miss > 0 and not leniency.skip_repeated, doubtful = False, near_miss = False
    cdef bint impatient = leniency.skip_repeated and not leniency.miss  # doubtful roots are of no use
    cdef int i, k, first, count, suspects = 0
    verdict.roots, verdict.error, verdict.free_lanes = -1, 1, 0
    verdict.demand[0] = verdict.demand[1] = verdict.demand[2] = verdict.demand[3] = 0
    verdict.doubtful, verdict.unusual, verdict.radius, verdict.margin = True, True, 0, 1
    close_loop(decomposition, problem, given, &loop)
    for i in range(6 if leniency.perturbation else 0):
        perturb(loop.link[i], leniency.perturbation, i)
    if not make_pencil(&loop, decomposition.second_multiplies, shift, &pencil) or not reserve(rows, ORDER):
        return verdict
    if impatient and pencil.pivot < SOUND_PIVOT:
        return verdict
    to_hessenberg(pencil.matrix, &matrix)
    if repeated or not distinct_eigenvalues(&matrix, FEW_SWEEPS if impatient else MOST_SWEEPS, real,
                                            imaginary):
        if impatient or not qr_eigenvalues(matrix.H, real, imaginary):
            return verdict
    count = sort_roots(real, imaginary, pencil.pivot, &leniency, roots, &suspects, &verdict.margin, &doubtful)
    if impatient and doubtful:
        return verdict
    for k in range(3):
        roots[count + suspects + k] = 0
    for first in range(0, count + suspects, 4):
        eigenvectors(&matrix, leniency.miss > 0, roots + first, vectors)  # close roots upset the recurrence
        for k in range(4):
            value[k] = 2 * (angle_of(1, roots[first + k]) + shift)
        joints_of_vectors(&loop, &pencil, decomposition.second_multiplies, vectors, value)
        for k in range(min(4, count + suspects - first)):
            q = append(rows, given, 0, first + k)
            for i in range(6):
                if loop.joint[i] >= 0:
                    q[loop.joint[i]] = decomposition.sign * value[4 * i + k] * (
                        problem.size if loop.prismatic[i] else 1)
            if first + k >= count:  # it matters only if the other joints are nearly real as well
                near_miss |= nearly_solves(problem, q)
                rows.count -= 1
    if pencil.pivot > SOUND_PIVOT and not near_miss:
        verdict.roots = 0
        for k in range(ORDER):
            verdict.roots += 2 * fabs(imaginary[k]) * pencil.pivot < REPEATED * (1 + real[k] * real[k])
    verdict.radius = 0 if doubtful or near_miss else pencil.pivot
    verdict.doubtful = verdict.radius < SOUND_PIVOT
    return verdict
