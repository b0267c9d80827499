"""The tree of masses that gravity and dynamics share; _masses.pxd states the contracts."""

cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.string cimport memset

from kinematics_core.compiled.arrays cimport all_sane, data, is_plain, is_vector
from kinematics_core.compiled.frames cimport copy
from kinematics_core.model._chain cimport ChainKernel

from collections.abc import Iterable, Mapping

import numpy as np

from kinematics_core.errors import InputError, ModelError
from kinematics_core.model.body_tree import fold_tree
from kinematics_core.model.joint_set import JointSet
from kinematics_core.statics.masses import carried_objects, fold_masses, report_missing
from kinematics_core.validation import as_array, as_floats, as_positive, check_known

cnp.import_array()


cdef class MassTree:
    """The masses that some joints, and the joints `others`, move."""

    def __cinit__(self, joints, others, carried):
        cdef Mass* body
        cdef int i
        names = (*joints.joint_names, *others)
        folded = fold_tree(joints.robot, names)
        count = len(folded.bodies)
        if count > MAX_BODIES:
            raise ModelError(f"the joints move {count} bodies, over the limit of {MAX_BODIES}; "
                             "lock some mimic joints")
        masses, moments, inertias = fold_masses(joints.robot, folded, carried)
        inertias = as_floats(inertias.reshape(count, 9)[:, [0, 4, 8, 1, 2, 5]], "inertias")
        self.tree.body = <Mass*>PyMem_Malloc((count + BLOCK) * sizeof(Mass))
        if self.tree.body == NULL:
            raise MemoryError()
        memset(self.tree.body, 0, (count + BLOCK) * sizeof(Mass))
        for i, rigid in enumerate(folded.bodies):
            body, placement = self.tree.body + i, as_floats(rigid.placement, "placement")
            copy(data(placement), body.placement, 12)
            copy(data(moments) + 3 * i, body.moment, 3)
            copy(data(inertias) + 6 * i, body.inertia, 6)
            body.mass, body.parent = masses[i], rigid.parent + 1
            body.multiplier, body.offset = rigid.drive.multiplier, rigid.drive.offset
            body.damping, body.friction = rigid.joint.damping, rigid.joint.friction
            body.index, body.prismatic = rigid.index, rigid.prismatic
        tip_body, tip = folded.places[joints.tip if isinstance(joints, ChainKernel) else joints.robot.root]
        tip = as_floats(tip, "tip")
        copy(data(tip), self.tree.tip, 12)
        self.tree.tip_body = tip_body + 1
        self.tree.inputs, self.tree.outputs, self.tree.bodies = len(names), joints.dof, count

    def __dealloc__(self):
        PyMem_Free(self.tree.body)


cdef int joint_count(object joints) except -1:
    if isinstance(joints, ChainKernel):
        return (<ChainKernel>joints).model.dof
    if not isinstance(joints, JointSet):
        raise InputError(f"chain must be a Chain, as robot.chain() gives, or a JointSet, "
                         f"but is {joints!r:.80}")
    return joints.dof


cdef object joint_values(object value, int count, str name):
    cdef int dimensions
    if not is_plain(value):
        value = as_floats(value, name)
    dimensions = cnp.PyArray_NDIM(<cnp.ndarray>value)
    if not 1 <= dimensions <= 2 or cnp.PyArray_DIM(<cnp.ndarray>value, dimensions - 1) != count:
        raise InputError(f"{name} must have shape ({count},) or (N, {count}), one value for each of "
                         f"chain.joint_names, but has shape {value.shape}")
    if not all_sane(data(value), count * (cnp.PyArray_DIM(<cnp.ndarray>value, 0) if dimensions == 2 else 1)):
        raise InputError(f"{name} holds NaN, infinity or a value beyond 1e9; pass finite numbers")
    return value


cdef MassTree mass_tree(object joints, object others, object weightless, object scene):
    cdef MassTree masses
    if others is None and weightless is None and scene is None:
        masses = getattr(joints, "_mass_tree", None)
        if masses is not None:
            return masses
    if others is not None and not isinstance(others, Mapping):
        raise InputError(f"others must map joint names to positions, but is {others!r:.80}")
    if weightless is not None and (isinstance(weightless, str) or not isinstance(weightless, Iterable)):
        raise InputError(f"weightless must be a list of link names, but is {weightless!r:.80}")
    names = () if others is None else tuple(others)
    key = names, () if weightless is None else tuple([str(name) for name in weightless])
    trees = vars(joints).setdefault("_mass_trees", {})
    if key not in trees:
        for name in names:
            check_known(name, joints.robot.joints, "joint")
            joint = joints.robot.joints[name]
            if name in joints.joint_names or joint.mimic or not joint.moves:
                raise InputError(f"joint {name!r} is fixed, a mimic or in the chain; remove it from `others`")
        if all([known[1] != key[1] for known in list(trees)]):  # or it has been reported
            report_missing(joints, key[1])
        trees[key] = MassTree(joints, names, ())
        if key == ((), ()):
            vars(joints)["_mass_tree"] = trees[key]
    carried = () if scene is None else carried_objects(scene)
    if not carried:
        return trees[key]
    # The last load is kept. Objects are immutable, and the entry holds them, so their ids stand for them.
    load = key, [id(item) for item in carried]
    last = vars(joints).get("_loaded_mass_tree")
    if last is None or last[0] != load:
        last = vars(joints)["_loaded_mass_tree"] = load, carried, MassTree(joints, names, carried)
    return last[2]


cdef object with_others(object q, object others):
    positions = as_array(list(others.values()), (len(others),), "others")
    if not all_sane(data(positions), len(others)):
        raise InputError("others holds a value beyond 1e9; pass positions in rad or m")
    q = np.concatenate([q, np.broadcast_to(positions, q.shape[:q.ndim - 1] + positions.shape)], -1)
    return as_floats(q, "q")


cdef int read_vector(value, str name, double* out) except -1:
    if not is_vector(value, 3):
        value = as_array(value, (3,), name)
    if not all_sane(data(value), 3):
        raise InputError(f"{name} holds NaN, infinity or a value beyond 1e9; pass three finite numbers")
    copy(data(value), out, 3)
    return 0


cdef int read_inertia(value, double* out) except -1:
    value = as_floats(value, "payload_inertia")
    value = as_array(np.diag(value) if value.shape == (3,) else value, (3, 3), "payload_inertia")
    slack = 1e-6 * np.abs(value).max()
    if slack > 1e3 or np.abs(value - value.T).max() > slack or np.linalg.eigvalsh(value)[0] < -slack:
        raise InputError("payload_inertia must be symmetric, with principal moments from 0 to 1e9 kg m^2")
    copy(data(value), out, 9)
    return 0


cdef int read_loading(object joints, object gravity, object payload, object centre, object inertia,
                      Loading* loading) except -1:
    memset(loading, 0, sizeof(Loading))
    if gravity is None:
        loading.gravity[2] = -9.81
    else:
        read_vector(gravity, "gravity", loading.gravity)
    if centre is not None:
        read_vector(centre, "payload_centre", loading.centre)
    if inertia is not None:
        read_inertia(inertia, loading.inertia)
        loading.has_inertia = True
    loading.payload = payload if type(payload) is float else as_positive(payload, "payload", zero=True)
    if not 0 <= loading.payload <= 1e9:
        raise InputError(f"payload must be a mass from 0 to 1e9 kg, but is {payload}")
    if (loading.payload or loading.has_inertia) and not isinstance(joints, ChainKernel):
        raise InputError("a JointSet has no tip to carry a payload; attach an object with a mass, and pass "
                         "its scene")
    return 0
