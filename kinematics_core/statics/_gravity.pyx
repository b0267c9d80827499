"""Gravity torques: inverse dynamics at rest, where only first moments of mass need be carried inwards."""

cimport numpy as cnp

from kinematics_core.compiled.arrays cimport data, new_matrix, new_vector
from kinematics_core.compiled.dispatch cimport LANES  # no-cython-lint: it brings KC_DISPATCHED
from kinematics_core.compiled.frames cimport dot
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

cnp.import_array()


cdef struct Slot:
    # Gravity and the first moment of mass, both in the body's frame.
    double gx, gy, gz
    double hx, hy, hz
    double mass


cdef extern from *:
    "KC_DISPATCHED void kc_hold(const void*, const void*, const double*, double*);"


cdef void hold "kc_hold"(const void* masses, const void* options, const double* q, double* torques) nogil:
    """torques = dU/dq. Body i bears -z . (h x g), with h the first moment of all that it carries."""
    cdef const Masses* tree = <const Masses*>masses
    cdef const Loading* loading = <const Loading*>options
    cdef double value[MAX_BODIES + BLOCK]
    cdef double sine[MAX_BODIES + BLOCK]
    cdef double cosine[MAX_BODIES + BLOCK]
    cdef Slot slots[MAX_BODIES + 1]
    cdef double x, y, z, u, v, mass, torque
    cdef const double* T
    cdef const Mass* body
    cdef Slot* slot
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

    # Along a branch, (x, y, z) carries each body's result to the next without a trip through memory.
    x, y, z = loading.gravity[0], loading.gravity[1], loading.gravity[2]
    slot = slots
    slot.gx, slot.gy, slot.gz = x, y, z
    slot.hx = slot.hy = slot.hz = slot.mass = 0
    for i in range(tree.bodies):
        body = tree.body + i
        T = &body.placement[0]
        if body.parent != i:
            slot = slots + body.parent
            x, y, z = slot.gx, slot.gy, slot.gz
        if body.prismatic:
            sine[i], cosine[i] = 0, 1
        u, v = T[0] * x + T[4] * y + T[8] * z, T[1] * x + T[5] * y + T[9] * z
        x, y, z = cosine[i] * u + sine[i] * v, cosine[i] * v - sine[i] * u, T[2] * x + T[6] * y + T[10] * z
        slot = slots + i + 1
        slot.gx, slot.gy, slot.gz = x, y, z
        slot.hx, slot.hy, slot.hz, slot.mass = body.moment[0], body.moment[1], body.moment[2], body.mass
    if loading.payload != 0:
        slot, mass = slots + tree.tip_body, loading.payload
        slot.mass += mass
        slot.hx += mass * (dot(tree.tip, loading.centre) + tree.tip[3])
        slot.hy += mass * (dot(tree.tip + 4, loading.centre) + tree.tip[7])
        slot.hz += mass * (dot(tree.tip + 8, loading.centre) + tree.tip[11])

    x = y = z = mass = 0
    for i in range(tree.bodies - 1, -1, -1):
        body, slot = tree.body + i, slots + i + 1
        T = &body.placement[0]
        x, y, z, mass = x + slot.hx, y + slot.hy, z + slot.hz, mass + slot.mass
        if body.prismatic:
            torque = -mass * slot.gz
            z += mass * value[i]
        else:
            torque = y * slot.gx - x * slot.gy
        if body.index < tree.outputs:
            torques[body.index] += body.multiplier * torque
        u, v = cosine[i] * x - sine[i] * y, cosine[i] * y + sine[i] * x
        x = mass * T[3] + T[2] * z + T[1] * v + T[0] * u
        y = mass * T[7] + T[6] * z + T[5] * v + T[4] * u
        z = mass * T[11] + T[10] * z + T[9] * v + T[8] * u
        if body.parent != i:
            slot = slots + body.parent
            slot.hx, slot.hy, slot.hz, slot.mass = slot.hx + x, slot.hy + y, slot.hz + z, slot.mass + mass
            x = y = z = mass = 0


cdef object batch(MassTree masses, Loading loading, q, workers):
    out = new_matrix(len(q), masses.tree.outputs)

    def fill(Py_ssize_t start, Py_ssize_t stop):
        cdef const Masses* tree = &masses.tree
        cdef const double* rows = data(q)
        cdef double* torques = data(out)
        cdef Py_ssize_t row
        with nogil:
            for row in range(start, stop):
                hold(tree, &loading, rows + row * tree.inputs, torques + row * tree.outputs)

    run_in_slices(fill, len(q), workers, 5000)
    return out


def gravity_torques(chain, q, *, gravity=None, payload=0.0, payload_centre=None, others=None,
                    weightless=None, workers=1, scene=None):
    """gravity_torques(chain, q, *, gravity=None, payload=0.0, payload_centre=None, others=None,
                    weightless=None, workers=1, scene=None)
--

    Return the torques that hold the arm still against gravity: (n,) -> (n,), or (N, n) -> (N, n).

    Every link that the joints move counts, grippers and other side branches too.

    gravity: in m/s^2, in the axes of the description's root; (0, 0, -9.81) by default.
    payload, payload_centre: a mass in kg on the tip link, and its centre in that link's frame.
    others: positions, by name, of joints outside the chain. The rest are held nearest 0.
    weightless: links that have no <inertial> and weigh nothing; see `missing_inertials`.
    scene: a Scene, whose carried objects count if they have a mass.
    workers: threads for a batch, which runs without the GIL.
    """
    cdef Loading loading
    cdef MassTree masses
    q = joint_values(q, joint_count(chain), "q")
    read_loading(chain, gravity, payload, payload_centre, None, &loading)
    if loading.gravity[0] == 0 and loading.gravity[1] == 0 and loading.gravity[2] == 0:
        return np.zeros_like(q)  # which needs no inertials
    masses = mass_tree(chain, others, weightless, scene)
    if others is not None:
        q = with_others(q, others)
    if cnp.PyArray_NDIM(<cnp.ndarray>q) == 2:
        return batch(masses, loading, q, workers)
    torques = new_vector(masses.tree.outputs)
    hold(&masses.tree, &loading, data(q), data(torques))
    return torques
