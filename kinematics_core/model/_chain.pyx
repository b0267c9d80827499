"""The compiled half of Chain: FK and Jacobians, single and batched."""

cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc

from kinematics_core.compiled.arrays cimport all_sane, data, is_plain, is_vector, new_matrix
cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport copy
from kinematics_core.model.batch cimport batch_jacobians, batch_poses
from kinematics_core.model.forward cimport (
    MAX_JOINTS, Axis, Model, Stage, forward, jacobian_of_axes, joint_frames)

import numpy as np

from kinematics_core.compiled.workers import run_in_slices
from kinematics_core.errors import InputError, ModelError
from kinematics_core.validation import as_floats

cnp.import_array()

MAX_CHAIN_JOINTS = MAX_JOINTS

cdef extern from *:
    """
    KC_DISPATCHED void kc_pose(const void*, const double*, double*);
    KC_DISPATCHED void kc_jacobian(const void*, const double*, double*);
    KC_DISPATCHED int kc_batch(const void*, const double*, Py_ssize_t, double*, int);
    """


cdef void pose "kc_pose"(const void* model, const double* q, double* T) nogil:
    forward(<const Model*>model, q, T)
    T[12], T[13], T[14], T[15] = 0, 0, 0, 1


cdef void jacobian "kc_jacobian"(const void* chain, const double* q, double* J) nogil:
    cdef const Model* model = <const Model*>chain
    cdef Axis axes[MAX_JOINTS]
    cdef double T[12]
    joint_frames(model, q, T, axes)
    jacobian_of_axes(model, axes, T, J, model.dof, 1)


cdef bint batch "kc_batch"(const void* chain, const double* q, Py_ssize_t count, double* out,
                           bint jacobians) nogil:
    """Fill `out` with poses or Jacobians; false if q holds a bad number."""
    if jacobians:
        return batch_jacobians(<const Model*>chain, q, count, out)
    return batch_poses(<const Model*>chain, q, count, out)


cdef object bad_values():
    return InputError("q holds NaN, infinity or a value beyond 1e9; pass finite joint positions")


cdef object checked_output(out, tuple shape, q):
    if not (is_plain(out) and out.shape == shape and out.flags.writeable) or np.may_share_memory(out, q):
        raise InputError(f"out must be a writable float64 array in C order, of shape {shape} and apart from "
                         f"q; pass numpy.empty({shape})")
    return out


cdef class ChainKernel:
    """FK and Jacobians of `stages`, a model.stages.Stages."""

    def __init__(self, stages):
        cdef int i, count = len(stages.index)
        cdef Stage* stage
        if self.model.stage != NULL:
            raise InputError("a chain is immutable; make a new one")
        if max(count, stages.dof) > MAX_JOINTS:
            raise ModelError(f"the chain has {max(count, stages.dof)} moving joints, over the limit of "
                             f"{MAX_JOINTS}; choose a nearer base or tip, or lock some joints")
        self.model.stage = <Stage*>PyMem_Malloc((count + 1) * sizeof(Stage))
        if self.model.stage == NULL:
            raise MemoryError()
        fixed = as_floats(stages.fixed, "fixed")
        copy(data(fixed), self.model.origin, 12)
        self.model.coupled = count != stages.dof
        for i in range(count):
            stage = self.model.stage + i
            copy(data(fixed) + 16 * (i + 1), stage.link, 12)
            stage.index, stage.prismatic = stages.index[i], stages.prismatic[i]
            stage.multiplier, stage.offset = stages.multiplier[i], stages.offset[i]
            self.model.coupled |= stage.index != i or stage.multiplier != 1 or stage.offset != 0
        self.model.stages, self.model.dof = count, stages.dof

    def __dealloc__(self):
        PyMem_Free(self.model.stage)

    cdef object checked(self, object q):
        """q as a plain array of shape (n,), with sane values, or of shape (N, n), with unchecked ones."""
        cdef int dof = self.model.dof
        if not is_plain(q):
            q = as_floats(q, "q")
        if is_vector(q, dof):
            if not all_sane(data(q), dof):
                raise bad_values()
        elif cnp.PyArray_NDIM(q) != 2 or cnp.PyArray_DIM(q, 1) != dof:
            raise InputError(f"q must have shape ({dof},) or (N, {dof}), one value for each of "
                             f"chain.joint_names, but has shape {q.shape}")
        return q

    def fk(self, q, link=None, *, point=None, workers=1, out=None):
        """Return the tip's pose in the base frame: (n,) -> (4, 4), or (N, n) -> (N, 4, 4).

        `link` asks for another link, and `point` moves the frame's origin, in that link's axes.
        A batch runs without the GIL, on `workers` threads. `out` is an array to fill, in place of a new one.
        """
        if link is not None or point is not None:
            return self.kernel_for(link, point).fk(q, workers=workers, out=out)
        q = self.checked(q)
        if cnp.PyArray_NDIM(<cnp.ndarray>q) == 2:
            return self._batch(q, False, workers, out)
        T = new_matrix(4, 4) if out is None else checked_output(out, (4, 4), q)
        pose(&self.model, data(q), data(T))
        return T

    def jacobian(self, q, link=None, *, point=None, axes=None, workers=1, out=None):
        """Return J with (v, w) = J dq/dt: (n,) -> (6, n), or (N, n) -> (N, 6, n).

        v is the velocity of the tip's origin, or of `point` on `link`. `axes` names the link whose axes
        the rows are in, if not the base. `workers` and `out` are as for `fk`.
        """
        if axes is not None:
            J = self.jacobian(q, link, point=point, workers=workers, out=out)
            return self._turn_rows(J, q, axes, workers)
        if link is not None or point is not None:
            return self.kernel_for(link, point).jacobian(q, workers=workers, out=out)
        q = self.checked(q)
        if cnp.PyArray_NDIM(<cnp.ndarray>q) == 2:
            return self._batch(q, True, workers, out)
        J = new_matrix(6, self.model.dof) if out is None else checked_output(out, (6, self.model.dof), q)
        jacobian(&self.model, data(q), data(J))
        return J

    def _batch(self, q, bint jacobians, workers, out):
        shape = tuple([len(q), 6, self.model.dof] if jacobians else [len(q), 4, 4])
        out = np.empty(shape) if out is None else checked_output(out, shape, q)

        def fill(Py_ssize_t start, Py_ssize_t stop):
            cdef const double* rows = data(q) + start * self.model.dof
            cdef double* target = data(out) + start * (6 * self.model.dof if jacobians else 16)
            cdef bint sane
            with nogil:
                sane = batch(&self.model, rows, stop - start, target, jacobians)
            if not sane:
                raise bad_values()

        run_in_slices(fill, len(q), workers, 10000)
        return out
