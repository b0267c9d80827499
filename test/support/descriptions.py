"""Small URDFs, written in place."""

LIMIT = '<limit lower="-3" upper="3" effort="10" velocity="2"/>'
Z = '<axis xyz="0 0 1"/>'
ONE_ALONG_X = '<origin xyz="1 0 0"/>'


def joint(name, parent, child, kind="revolute", inside=Z + LIMIT):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{inside}</joint>\n'


def placed(xyz="0 0 0", rpy="0 0 0", axis="0 0 1", effort=50):
    """The inside of a joint."""
    limit = LIMIT.replace('effort="10"', f'effort="{effort}"')
    return f'<origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>{limit}'


def link(name, mass=None, centre="0 0 0", geometry=False):
    inertia = '<inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/>'
    inertial = f'<inertial><origin xyz="{centre}"/><mass value="{mass}"/>{inertia}</inertial>'
    inside = (
        inertial * (mass is not None) + '<visual><geometry><box size="1 1 1"/></geometry></visual>' * geometry
    )
    return f'<link name="{name}">{inside}</link>\n' if inside else f'<link name="{name}"/>\n'


def robot(bare_links, *parts):
    return f'<robot name="test">\n{"".join([*map(link, bare_links), *parts])}</robot>\n'


def planar(
    first=Z + LIMIT,
    second=ONE_ALONG_X + Z + LIMIT,
    kind="revolute",
    extra="",
    masses=(None, None),
    root="base",
):
    """Two unit links along x; `first` and `second` fill its joints, and `kind` the first's type."""
    return robot(
        [root],
        link("upper", masses[0], "0.5 0 0"),
        link("fore", masses[1], "0.5 0 0"),
        link("tip"),
        joint("shoulder", root, "upper", kind, first),
        joint("elbow", "upper", "fore", "revolute", second),
        joint("end", "fore", "tip", "fixed", ONE_ALONG_X),
        extra,
    )


def weighted(*more, masses=(2, 1), efforts=(50, 20)):
    """`planar` on the link "ground", with masses at the links' middles: simple enough to work by hand."""
    first, second = placed(effort=efforts[0]), placed("1 0 0", effort=efforts[1])
    return planar(first, second, extra="".join(more), masses=masses, root="ground")


def tree(*branches):
    """A robot from branches such as "base R a F b": links, with a joint's initial (M: mimic) between them."""
    kinds = {"R": "revolute", "P": "prismatic", "C": "continuous", "F": "fixed", "M": "revolute"}
    links, joints = {}, []
    for branch in branches:
        words = branch.split()
        links.update(dict.fromkeys(words[::2]))
        for parent, kind, child in zip(words[::2], words[1::2], words[2::2], strict=False):
            mimic = '<mimic joint="j1"/>' if kind == "M" else ""
            joints.append(
                joint(f"j{len(joints) + 1}", parent, child, kinds[kind], ONE_ALONG_X + Z + LIMIT + mimic)
            )
    return robot(links, *joints)


def random_tree(rng, count=10):
    """Links l0, l1, ... under joints of every kind, with skew axes and chained mimics."""

    def three(scale):
        return " ".join(map(str, rng.uniform(-scale, scale, 3)))

    joints, moving = [], []
    for i in range(1, count):
        kind = rng.choice(["revolute", "revolute", "continuous", "prismatic"] + ["fixed"] * (i > 1))
        inside = f'<origin xyz="{three(0.5)}" rpy="{three(3)}"/><axis xyz="{three(2)}"/>{LIMIT}'
        if kind != "fixed":
            if moving and rng.random() < 0.25:
                inside += (
                    f'<mimic joint="{rng.choice(moving)}" multiplier="{rng.uniform(-2, 2)}" offset="0.2"/>'
                )
            moving.append(f"j{i}")
        joints.append(joint(f"j{i}", f"l{rng.integers(max(0, i - 3), i)}", f"l{i}", kind, inside))
    return robot([f"l{i}" for i in range(count)], *rng.permutation(joints))
