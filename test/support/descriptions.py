"""Small URDFs, written in place."""

LIMIT = '<limit lower="-3" upper="3" effort="10" velocity="2"/>'
Z = '<axis xyz="0 0 1"/>'
ONE_ALONG_X = '<origin xyz="1 0 0"/>'


def joint(name, parent, child, kind="revolute", inside=Z + LIMIT):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{inside}</joint>\n'


def robot(links, *parts):
    return (
        '<robot name="test">\n'
        + "".join(f'<link name="{x}"/>\n' for x in links)
        + "".join(parts)
        + "</robot>\n"
    )


def planar(first=Z + LIMIT, second=ONE_ALONG_X + Z + LIMIT, kind="revolute", extra=""):
    """Two unit links along x; `first` and `second` fill its joints, and `kind` the first's type."""
    return robot(
        ["base", "upper", "fore", "tip"],
        joint("shoulder", "base", "upper", kind, first),
        joint("elbow", "upper", "fore", "revolute", second),
        joint("end", "fore", "tip", "fixed", ONE_ALONG_X),
        extra,
    )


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
