"""Rigid-body dynamics, M(q) qdd + C(q, qd) qd + g(q) = torques, by the recursive Newton-Euler method.

Velocities and accelerations are carried outwards through the tree, and forces inwards (Luh, Walker and Paul
1980). Column j of M is the torque for a unit acceleration of joint j, at rest and with no gravity.
"""

cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport sqrt

from kinematics_core.compiled.arrays cimport data, new_matrix, new_vector
from kinematics_core.compiled.dispatch cimport LANES  # no-cython-lint: it brings KC_DISPATCHED
from kinematics_core.compiled.frames cimport dot, transform
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.statics._masses cimport (
    BLOCK,
    MAX_BODIES,
    Loading,
    Mass,
    Masses,
    MassTree,
    joint_count,
    joint_values,
    mass_tree,
    read_loading,
    with_others,
)

import numpy as np

from kinematics_core.compiled.workers import run_in_slices
from kinematics_core.errors import InputError, SingularityError
from kinematics_core.statics.masses import report_inertias
from kinematics_core.validation import as_floats

cnp.import_array()

cdef double LEAST_PIVOT = 1e-14  # of M's diagonal: a joint with less inertia of its own has none but rounding

cdef enum Question:
    INVERSE
    FORWARD
    MATRIX


cdef struct Vector:
    double x, y, z


cdef struct Slot:
    # In the body's frame: its spin, and the accelerations of that and of its origin; the wrench on it.
    Vector w, dw, a, force, moment


cdef struct Job:
    const Masses* tree
    Vector lift  # the ground's acceleration, which stands for gravity
    Mass tip  # the body that carries the payload, with it
    int tip_body  # 0 if there is no payload
    bint friction


cdef inline Vector vector(double x, double y, double z) nogil:
    cdef Vector v
    v.x, v.y, v.z = x, y, z
    return v


cdef inline Vector plus(Vector a, Vector b) nogil:
    return vector(a.x + b.x, a.y + b.y, a.z + b.z)


cdef inline Vector cross(Vector a, Vector b) nogil:
    return vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


cdef inline Vector inwards(const double* T, double sine, double cosine, Vector v) nogil:
    """From a body's axes to its parent's."""
    cdef double x = cosine * v.x - sine * v.y, y = cosine * v.y + sine * v.x
    return vector(T[2] * v.z + T[0] * x + T[1] * y, T[6] * v.z + T[4] * x + T[5] * y,
                  T[10] * v.z + T[8] * x + T[9] * y)


cdef inline Vector outwards(const double* T, double sine, double cosine, Vector v) nogil:
    cdef double x = T[0] * v.x + T[4] * v.y + T[8] * v.z, y = T[1] * v.x + T[5] * v.y + T[9] * v.z
    return vector(cosine * x + sine * y, cosine * y - sine * x, T[2] * v.x + T[6] * v.y + T[10] * v.z)


cdef inline Vector spun(const double* inertia, Vector v) nogil:
    return vector(inertia[0] * v.x + inertia[3] * v.y + inertia[4] * v.z,
                  inertia[3] * v.x + inertia[1] * v.y + inertia[5] * v.z,
                  inertia[4] * v.x + inertia[5] * v.y + inertia[2] * v.z)


cdef inline Vector origin_of(const Mass* body, double position) nogil:
    cdef const double* T = &body.placement[0]
    if body.prismatic:
        return vector(T[3] + position * T[2], T[7] + position * T[6], T[11] + position * T[10])
    return vector(T[3], T[7], T[11])


cdef extern from *:
    "KC_DISPATCHED void kc_newton_euler(const void*, const double*, const double*, const double*, double*);"


cdef void newton_euler "kc_newton_euler"(const void* task, const double* q, const double* qd,
                                         const double* qdd, double* torques) nogil:
    """`q` has a value for each input of the tree, and the others one for each output."""
    cdef const Job* job = <const Job*>task
    cdef const Masses* tree = job.tree
    cdef double value[MAX_BODIES + BLOCK]
    cdef double sine[MAX_BODIES + BLOCK]
    cdef double cosine[MAX_BODIES + BLOCK]
    cdef Slot slots[MAX_BODIES + 1]
    cdef Vector zero = vector(0, 0, 0), w = zero, dw = zero, a = job.lift, force = zero, moment = zero, p, h
    cdef double rate, change, torque
    cdef const double* T
    cdef const Mass* body
    cdef Slot* slot = slots
    cdef int i, k
    for i in range(tree.outputs):
        torques[i] = 0
    i = 0
    while i < tree.bodies:
        for k in range(BLOCK):
            body = tree.body + i + k
            value[i + k] = body.multiplier * q[body.index] + body.offset
        for k in range(BLOCK):
            sin_cos(value[i + k], sine + i + k, cosine + i + k)
        i += BLOCK

    # Along a branch, the locals carry each body's result to the next without a trip through memory.
    slot.w, slot.dw, slot.a, slot.force, slot.moment = w, dw, a, zero, zero
    for i in range(tree.bodies):
        body = &job.tip if i + 1 == job.tip_body else tree.body + i
        T = &body.placement[0]
        if body.parent != i:
            slot = slots + body.parent
            w, dw, a = slot.w, slot.dw, slot.a
        if body.prismatic:
            sine[i], cosine[i] = 0, 1
        p = origin_of(body, value[i])
        a = outwards(T, sine[i], cosine[i], plus(plus(a, cross(dw, p)), cross(w, cross(w, p))))
        w, dw = outwards(T, sine[i], cosine[i], w), outwards(T, sine[i], cosine[i], dw)
        if body.index < tree.outputs:
            rate, change = body.multiplier * qd[body.index], body.multiplier * qdd[body.index]
            if body.prismatic:
                a = plus(a, vector(2 * rate * w.y, -2 * rate * w.x, change))
            else:
                dw = plus(dw, vector(rate * w.y, -rate * w.x, change))
                w.z += rate
        h = vector(body.moment[0], body.moment[1], body.moment[2])
        slot = slots + i + 1
        slot.w, slot.dw, slot.a = w, dw, a
        slot.force = plus(plus(vector(body.mass * a.x, body.mass * a.y, body.mass * a.z), cross(dw, h)),
                          cross(w, cross(w, h)))
        slot.moment = plus(plus(spun(body.inertia, dw), cross(w, spun(body.inertia, w))), cross(h, a))

    for i in range(tree.bodies - 1, -1, -1):
        body, slot = tree.body + i, slots + i + 1
        T = &body.placement[0]
        force, moment = plus(force, slot.force), plus(moment, slot.moment)
        if body.index < tree.outputs:
            torque = force.z if body.prismatic else moment.z
            if job.friction:
                rate = body.multiplier * qd[body.index]
                torque += body.damping * rate + body.friction * (<int>(rate > 0) - <int>(rate < 0))
            torques[body.index] += body.multiplier * torque
        force = inwards(T, sine[i], cosine[i], force)
        moment = plus(inwards(T, sine[i], cosine[i], moment), cross(origin_of(body, value[i]), force))
        if body.parent != i:
            slot = slots + body.parent
            slot.force, slot.moment = plus(slot.force, force), plus(slot.moment, moment)
            force = moment = zero


cdef void fill_matrix(const Job* job, const double* q, double* M, double* room) nogil:
    """`room` holds 2 n values."""
    cdef Job still = job[0]
    cdef int n = job.tree.outputs, i, j
    still.lift, still.friction = vector(0, 0, 0), False
    for i in range(2 * n):
        room[i] = 0
    for j in range(n):
        room[n + j] = 1
        newton_euler(&still, q, room, room + n, M + n * j)
        room[n + j] = 0
        for i in range(j):
            M[n * i + j] = M[n * j + i]


cdef int accelerate(const Job* job, const double* q, const double* qd, const double* torques, double* qdd,
                    double* room) nogil:
    """Solve by Cholesky's method. Return a joint with no inertia, or -1. `room` holds n (n + 2) values."""
    cdef int n = job.tree.outputs, i, j, k
    cdef double* M = room + 2 * n
    cdef double value, largest = 0
    fill_matrix(job, q, M, room)
    newton_euler(job, q, qd, room, qdd)
    for i in range(n):
        largest = max(largest, M[n * i + i])
    for i in range(n):
        for j in range(i + 1):
            value = M[n * i + j]
            for k in range(j):
                value -= M[n * i + k] * M[n * j + k]
            if j == i and not value > LEAST_PIVOT * largest:
                return i
            M[n * i + j] = sqrt(value) if j == i else value / M[n * j + j]
        value = torques[i] - qdd[i]
        for k in range(i):
            value -= M[n * i + k] * qdd[k]
        qdd[i] = value / M[n * i + i]
    for i in range(n - 1, -1, -1):
        for k in range(i + 1, n):
            qdd[i] -= M[n * k + i] * qdd[k]
        qdd[i] /= M[n * i + i]
    return -1


cdef void add_payload(Mass* body, const double* T, const Loading* loading) nogil:
    cdef double c[3]
    cdef double turned[3]
    cdef int k, row, column
    transform(T, loading.centre, c)
    body.mass += loading.payload
    for k in range(3):
        body.moment[k] += loading.payload * c[k]
    for k in range(6):
        row, column = k if k < 3 else (k - 3) // 2, k if k < 3 else min(k - 2, 2)
        turned[0], turned[1] = dot(loading.inertia, T + 4 * column), dot(loading.inertia + 3, T + 4 * column)
        turned[2] = dot(loading.inertia + 6, T + 4 * column)
        body.inertia[k] += dot(T + 4 * row, turned)
        body.inertia[k] += loading.payload * ((dot(c, c) if k < 3 else 0) - c[row] * c[column])


cdef int answer_rows(Question question, const Job* job, const double* q, const double* qd,
                     const double* given, double* out, Py_ssize_t start, Py_ssize_t stop, double* room) nogil:
    """Return a joint that has no inertia, or -1."""
    cdef Py_ssize_t row, n = job.tree.outputs, inputs = job.tree.inputs
    cdef int massless = -1
    for row in range(start, stop):
        if question == INVERSE:
            newton_euler(job, q + row * inputs, qd + row * n, given + row * n, out + row * n)
        elif question == MATRIX:
            fill_matrix(job, q + row * inputs, out + row * n * n, room)
        else:
            massless = max(massless, accelerate(job, q + row * inputs, qd + row * n, given + row * n,
                                                out + row * n, room))
    return massless


cdef int answer_slice(Question question, const Job* job, chain, q, qd, given, out, Py_ssize_t start,
                      Py_ssize_t stop) except -1:
    cdef int n = job.tree.outputs, massless
    cdef double* room = <double*>PyMem_Malloc((n * (n + 2) + 1) * sizeof(double))
    cdef double* positions = data(q)
    cdef double* rates = data(qd)
    cdef double* third = data(given)
    cdef double* result = data(out)
    if room == NULL:
        raise MemoryError()
    if stop - start > 1:
        with nogil:
            massless = answer_rows(question, job, positions, rates, third, result, start, stop, room)
    else:
        massless = answer_rows(question, job, positions, rates, third, result, start, stop, room)
    PyMem_Free(room)
    if massless >= 0:
        raise SingularityError(f"joint {chain.joint_names[massless]!r} moves no inertia of its own, so a "
                               "torque does not settle its acceleration; give its links a mass and inertia")
    return 0


cdef object batch(Question question, Job job, chain, q, qd, given, workers):
    cdef int n = job.tree.outputs
    counts = {len(each) for each in (q, qd, given) if each.ndim == 2}
    if len(counts) > 1:
        raise InputError(f"batches of {min(counts)} and {max(counts)} do not pair up; give them one length")
    count = counts.pop()
    q, qd, given = [each if each.ndim == 2 else as_floats(np.tile(each, (count, 1)), "q")
                    for each in (q, qd, given)]
    out = np.empty((count, n, n) if question == MATRIX else (count, n))

    def fill(start, stop):
        answer_slice(question, &job, chain, q, qd, given, out, start, stop)

    run_in_slices(fill, count, workers, 2000)
    return out


cdef object answer(Question question, chain, q, qd, given, gravity, payload, centre, inertia, others,
                   weightless, scene, bint friction, workers):
    cdef int n = joint_count(chain)
    cdef Loading loading
    cdef Job job
    q, qd = joint_values(q, n, "q"), joint_values(qd, n, "qd")
    given = joint_values(given, n, "torques" if question == FORWARD else "qdd")
    read_loading(chain, gravity, payload, centre, inertia, &loading)
    cdef MassTree masses = mass_tree(chain, others, weightless, scene)
    if not masses.inertias_reported:
        if "_inertias_reported" not in vars(chain):
            report_inertias(chain)
        masses.inertias_reported = vars(chain)["_inertias_reported"] = True
    job.tree, job.friction, job.tip_body = &masses.tree, friction, 0
    job.lift = vector(-loading.gravity[0], -loading.gravity[1], -loading.gravity[2])
    if (loading.payload or loading.has_inertia) and masses.tree.tip_body:
        job.tip_body, job.tip = masses.tree.tip_body, masses.tree.body[masses.tree.tip_body - 1]
        add_payload(&job.tip, masses.tree.tip, &loading)
    if others is not None:
        q = with_others(q, others)
    if (cnp.PyArray_NDIM(<cnp.ndarray>q) + cnp.PyArray_NDIM(<cnp.ndarray>qd)
            + cnp.PyArray_NDIM(<cnp.ndarray>given) > 3):
        return batch(question, job, chain, q, qd, given, workers)
    out = new_matrix(n, n) if question == MATRIX else new_vector(n)
    if question == INVERSE:
        newton_euler(&job, data(q), data(qd), data(given), data(out))
    else:
        answer_slice(question, &job, chain, q, qd, given, out, 0, 1)
    return out


def inverse_dynamics(chain, q, qd, qdd, *, gravity=None, payload=0.0, payload_centre=None,
                     payload_inertia=None, others=None, weightless=None, scene=None, friction=False,
                     workers=1):
    """inverse_dynamics(chain, q, qd, qdd, *, gravity=None, payload=0.0, payload_centre=None,
                     payload_inertia=None, others=None, weightless=None, scene=None, friction=False,
                     workers=1)
--

    Return the torques that give the accelerations `qdd` at the positions `q` and the velocities `qd`.

    Each of the three is (n,) or (N, n), and so is the result. `chain` may be a JointSet.
    The keywords are those of `gravity_torques`, and these:

    payload_inertia: about the payload's centre and in the tip's axes, in kg m^2: (3, 3), or its diagonal.
    friction: whether to add the damping and the friction that the URDF gives each joint.
    """
    return answer(INVERSE, chain, q, qd, qdd, gravity, payload, payload_centre, payload_inertia, others,
                  weightless, scene, friction, workers)


def forward_dynamics(chain, q, qd, torques, *, gravity=None, payload=0.0, payload_centre=None,
                     payload_inertia=None, others=None, weightless=None, scene=None, friction=False,
                     workers=1):
    """forward_dynamics(chain, q, qd, torques, *, gravity=None, payload=0.0, payload_centre=None,
                     payload_inertia=None, others=None, weightless=None, scene=None, friction=False,
                     workers=1)
--

    Return the accelerations that `torques` give. Shapes and keywords are those of `inverse_dynamics`.

    It raises a SingularityError if some joint moves no inertia of its own.
    """
    return answer(FORWARD, chain, q, qd, torques, gravity, payload, payload_centre, payload_inertia, others,
                  weightless, scene, friction, workers)


def mass_matrix(chain, q, *, gravity=None, payload=0.0, payload_centre=None, payload_inertia=None,
                others=None, weightless=None, scene=None, friction=False, workers=1):
    """mass_matrix(chain, q, *, gravity=None, payload=0.0, payload_centre=None, payload_inertia=None,
                others=None, weightless=None, scene=None, friction=False, workers=1)
--

    Return M, for which the kinetic energy is qd M qd / 2: (n,) -> (n, n), or (N, n) -> (N, n, n).

    It takes the keywords of `inverse_dynamics`; `gravity` and `friction` do not change it.
    """
    return answer(MATRIX, chain, q, q, q, gravity, payload, payload_centre, payload_inertia, others,
                  weightless, scene, friction, workers)
