# The task at one configuration: the Jacobian's chosen rows, and their inverse.
#
# A "task vector" is a twist in the rows' axes, with the rows that are off set to zero and the linear
# rows divided by the arm's size, so that one threshold on singular values suits every arm.

from kinematics_core.compiled.frames cimport copy, cross, rotate, unrotate
from kinematics_core.control.symmetric cimport (
    add,
    change_basis,
    eigen,
    fill,
    inner,
    invert,
    refine_eigen,
    scale,
    trace,
)
from kinematics_core.model.forward cimport MAX_JOINTS, Axis, Model, jacobian_of_axes, joint_frames


cdef enum:
    MAX_DOF = 64


cdef struct Task:
    const Model* model
    int dof
    int rows  # how many are on
    int rank  # of those rows, away from singularities
    bint tool_axes
    double weight[6]
    double threshold  # singular values below it are damped

    double T[12]
    double stage_twists[6 * MAX_JOINTS]
    double J[6 * MAX_DOF]  # column by column, in base axes
    double A[6 * MAX_DOF]  # the same columns as task vectors
    double gram[36]  # A A^T, or A^T A while `tall`
    bint tall
    bint inverted  # else `values` and `vectors` hold the eigenpairs of A A^T
    bint singular
    bint warm  # `vectors` are those of the last step, and so nearly right for the next
    double inverse[36]
    double values[6]
    double vectors[36]


cdef inline void to_task(const Task* task, const double* twist, double* x) nogil:
    cdef int i
    if task.tool_axes:
        unrotate(task.T, twist, x)
        unrotate(task.T, twist + 3, x + 3)
        twist = x
    for i in range(6):
        x[i] = task.weight[i] * twist[i]


cdef inline void to_base_axes(const Task* task, double* x) nogil:
    if task.tool_axes:
        rotate(task.T, x, x)
        rotate(task.T, x + 3, x + 3)


cdef inline void to_twist(const Task* task, const double* x, double* twist) nogil:
    cdef int i
    for i in range(6):
        twist[i] = x[i] / task.weight[i] if task.weight[i] else 0
    to_base_axes(task, twist)


cdef inline void combine(const double* columns, const double* rates, int count, double* out) nogil:
    cdef double total[6]
    cdef int j
    fill(total, 0, 6)
    for j in range(count):
        add(total, rates[j], columns + 6 * j, 6)
    copy(total, out, 6)


cdef inline void transposed(const Task* task, const double* y, double* out) nogil:
    """out = A^T y."""
    cdef int j
    for j in range(task.dof):
        out[j] = inner(task.A + 6 * j, y, 6)


cdef inline void row_gram(Task* task) nogil:
    cdef double gram[36]
    cdef int i, j
    fill(gram, 0, 36)
    for j in range(task.dof):
        for i in range(6):
            add(gram + 6 * i, task.A[6 * j + i], task.A + 6 * j, 6)
    copy(gram, task.gram, 36)


cdef inline void linearise(Task* task, const double* q) nogil:
    """Evaluate the arm at q. Only a singular pose needs eigenvectors; the rest take an inverse."""
    cdef Axis axes[MAX_JOINTS]
    cdef double padding[6]
    cdef double scratch[36]
    cdef double floor = task.threshold * task.threshold
    cdef Model uncoupled
    cdef bint warm = task.warm
    cdef int i, j
    joint_frames(task.model, q, task.T, axes)
    jacobian_of_axes(task.model, axes, task.T, task.J, 1, 6)
    if task.model.coupled:
        uncoupled = task.model[0]
        uncoupled.coupled = False
        jacobian_of_axes(&uncoupled, axes, task.T, task.stage_twists, 1, 6)
    for j in range(task.dof):
        to_task(task, task.J + 6 * j, task.A + 6 * j)

    task.tall = task.rank == task.dof < task.rows
    if task.tall:
        fill(task.gram, 0, 36)
        for i in range(task.dof):
            transposed(task, task.A + 6 * i, task.gram + 6 * i)
    else:
        row_gram(task)
    for i in range(6):
        padding[i] = 1 + floor if (i >= task.dof if task.tall else task.weight[i] == 0) else 0
    # No eigenvalue of the inverse exceeds its trace, which mostly spares the exact test.
    task.inverted = invert(task.gram, padding, 0, task.inverse) and (
        trace(task.inverse) * floor < 1 or invert(task.gram, padding, floor, scratch))
    task.singular, task.warm = False, not task.inverted
    if task.inverted:
        return
    if task.tall:
        task.tall = False
        row_gram(task)
    if warm:
        change_basis(task.gram, task.vectors, scratch)
        refine_eigen(scratch, 6, 1e-12, task.values, task.vectors)
    else:
        copy(task.gram, scratch, 36)
        eigen(scratch, 6, 1e-12, task.values, task.vectors)
    task.singular = task.values[task.rank - 1] < floor


cdef inline void solve(const Task* task, const double* x, double threshold, double* rates, double* y) nogil:
    """rates = A^T y, the least that best give x. The gain 1 / s becomes s / threshold^2 below `threshold`."""
    cdef double z[6]
    cdef const double* u
    cdef int i
    if task.tall:
        fill(z, 0, 6)
        transposed(task, x, z)
        combine(task.inverse, z, 6, z)
        copy(z, rates, task.dof)
        combine(task.inverse, z, 6, z)
        combine(task.A, z, task.dof, y)
        return
    if task.inverted:
        combine(task.inverse, x, 6, z)
    else:
        fill(z, 0, 6)
        for i in range(task.rank):
            u = task.vectors + 6 * i
            add(z, inner(u, x, 6) / max(task.values[i], threshold * threshold), u, 6)
    transposed(task, z, rates)
    copy(z, y, 6)


cdef inline void least_rates(const Task* task, const double* x, double* rates) nogil:
    cdef double y[6]
    solve(task, x, task.threshold, rates, y)


cdef inline void keep_possible(const Task* task, double* x) nogil:
    """Drop from x what an arm with too few joints for its task cannot do, singular or not."""
    cdef double rates[MAX_DOF]
    cdef double kept[6]
    cdef int i
    if task.tall:
        least_rates(task, x, rates)
        combine(task.A, rates, task.dof, x)
    elif task.rank < task.rows:
        fill(kept, 0, 6)
        for i in range(task.rank):
            add(kept, inner(task.vectors + 6 * i, x, 6), task.vectors + 6 * i, 6)
        copy(kept, x, 6)


cdef inline void keep_self_motion(const Task* task, double* rates) nogil:
    """Drop from `rates` all that would move the task."""
    cdef double moving[MAX_DOF]
    cdef double x[6]
    combine(task.A, rates, task.dof, x)
    solve(task, x, 1e-5, moving, x)
    add(rates, -1, moving, task.dof)


cdef inline const double* twist_of_stage(const Task* task, int stage) nogil:
    if task.model.coupled:
        return &task.stage_twists[6 * stage]
    return &task.J[6 * stage]


cdef inline void tool_bend(const Task* task, const double* rates, double* out) nogil:
    """The tool's acceleration at constant joint rates, (dJ/dt) rates."""
    cdef double twist[6]
    cdef double total[6]
    cdef double spin[3]
    cdef double term[3]
    cdef int i
    fill(total, 0, 6)
    fill(spin, 0, 3)
    for i in range(task.model.stages):
        copy(twist_of_stage(task, i), twist, 6)
        scale(twist, task.model.stage[i].multiplier * rates[task.model.stage[i].index], 6)
        add(spin, 0.5, twist + 3, 3)
        cross(spin, twist, term)
        add(total, 2, term, 3)
        cross(spin, twist + 3, term)
        add(total + 3, 1, term, 3)
        add(spin, 0.5, twist + 3, 3)
    copy(total, out, 6)


cdef inline void bend(const Task* task, const double* rates, double* x) nogil:
    tool_bend(task, rates, x)
    to_task(task, x, x)


cdef inline void curvature(const Task* task, const double* direction, double* H) nogil:
    """The symmetric H with rates^T H rates = direction . bend(rates)."""
    cdef double pull[6]
    cdef double moment[3]
    cdef double term[3]
    cdef double value
    cdef int i, j, row, column, n = task.dof
    for i in range(6):
        pull[i] = task.weight[i] * direction[i]
    to_base_axes(task, pull)
    fill(H, 0, n * n)
    for j in range(task.model.stages):
        cross(twist_of_stage(task, j), pull, moment)
        cross(twist_of_stage(task, j) + 3, pull + 3, term)
        add(moment, 0.5, term, 3)
        for i in range(j + 1):
            value = inner(twist_of_stage(task, i) + 3, moment, 3)
            value *= task.model.stage[i].multiplier * task.model.stage[j].multiplier
            row, column = task.model.stage[i].index, task.model.stage[j].index
            H[row * n + column] += value
            if i != j:
                H[column * n + row] += value
