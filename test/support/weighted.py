"""Small robots with masses, simple enough to work by hand."""


def link(name, mass=None, centre="0 0 0", geometry=False):
    inertia = '<inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/>'
    inertial = f'<inertial><origin xyz="{centre}"/><mass value="{mass}"/>{inertia}</inertial>'
    visual = '<visual><geometry><box size="1 1 1"/></geometry></visual>'
    return f'<link name="{name}">{"" if mass is None else inertial}{visual if geometry else ""}</link>'


def joint(name, parent, child, kind="revolute", xyz="0 0 0", rpy="0 0 0", axis="0 0 1", effort=50, more=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>'
        f'<limit lower="-3" upper="3" velocity="2" effort="{effort}"/>{more}</joint>'
    )


def robot(*parts):
    return f'<robot name="weighted">{"".join(parts)}</robot>'


def planar(*more, masses=(2, 1), efforts=(50, 20)):
    """Two unit links along x, turning about z, with their masses at their middles."""
    return robot(
        link("ground"),
        link("upper", masses[0], "0.5 0 0"),
        link("fore", masses[1], "0.5 0 0"),
        link("tool0"),
        joint("shoulder", "ground", "upper", effort=efforts[0]),
        joint("elbow", "upper", "fore", xyz="1 0 0", effort=efforts[1]),
        joint("mount", "fore", "tool0", "fixed", xyz="1 0 0"),
        *more,
    )
