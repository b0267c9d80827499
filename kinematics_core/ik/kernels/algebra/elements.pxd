# Points and planes, four side by side, as joints and links move them.
# All are pure functions, which any thread may call. T is a 3x4 rigid transform.

from kinematics_core.compiled.quads cimport Quad, spread
from kinematics_core.ik.kernels.algebra.roots cimport Value


cdef struct Element:
    # A point, or a plane's unit normal and offset.
    Quad x
    Quad y
    Quad z
    Quad offset


cdef inline Element element_of(const double* e) nogil:
    cdef Element out
    out.x = spread(e[0])
    out.y = spread(e[1])
    out.z = spread(e[2])
    out.offset = spread(e[3])
    return out


cdef inline Element placed(const double* T, Element e, bint plane) nogil:
    cdef Element out
    out.x = e.x * T[0] + e.y * T[1] + e.z * T[2]
    out.y = e.x * T[4] + e.y * T[5] + e.z * T[6]
    out.z = e.x * T[8] + e.y * T[9] + e.z * T[10]
    out.offset = e.offset
    if plane:
        out.offset = e.offset + out.x * T[3] + out.y * T[7] + out.z * T[11]
    else:
        out.x = out.x + T[3]
        out.y = out.y + T[7]
        out.z = out.z + T[11]
    return out


cdef inline Element unplaced(const double* T, Element e, bint plane) nogil:
    cdef Element out
    out.offset = e.offset
    if plane:
        out.offset = e.offset - e.x * T[3] - e.y * T[7] - e.z * T[11]
    else:
        e.x = e.x - T[3]
        e.y = e.y - T[7]
        e.z = e.z - T[11]
    out.x = e.z * T[8] + e.x * T[0] + e.y * T[4]
    out.y = e.z * T[9] + e.x * T[1] + e.y * T[5]
    out.z = e.z * T[10] + e.x * T[2] + e.y * T[6]
    return out


cdef inline Element moved(const Value* v, double sign, bint prismatic, Element e, bint plane) nogil:
    """By a joint on the z axis, forwards or backwards."""
    cdef Element out = e
    if not prismatic:
        out.x = v.x * e.x - v.y * e.y * sign
        out.y = v.x * e.y + v.y * e.x * sign
    elif plane:
        out.offset = e.offset + v.x * e.z * sign
    else:
        out.z = e.z + v.x * sign
    return out


cdef inline Value kept_by(bint prismatic, Element e, bint plane) nogil:
    """The two quantities of an element that a joint on the z axis does not change."""
    cdef Value kept
    if prismatic:
        kept.x = e.x
        kept.y = e.y
    else:
        kept.x = e.z
        kept.y = e.offset
        if not plane:
            kept.y = (e.x * e.x + e.y * e.y + e.z * e.z) * 0.5
    return kept
