from kinematics_core.ik.kernels.data.plan cimport Triangle
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows, Table
from kinematics_core.model.forward cimport Model


cdef enum:
    ANGLES = 16  # solved side by side


cdef double arm_angle_of(const Triangle* triangle, const Model* model, const double* q) nogil
cdef void at_arm_angles(const Triangle* triangle, const Problem* problem, const double* angles, int count,
                        int first, Rows* rows) nogil
cdef bint tables_at_arm_angles(const Triangle* triangle, const Problem* problem, const double* angles,
                               int count, Table** tables, double* axis) nogil
