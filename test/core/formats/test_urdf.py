import codecs

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import shared_names, shared_path
from support.descriptions import LIMIT, ONE_ALONG_X, Z, joint, planar, robot, tree

import kinematics_core as kc

pytestmark = pytest.mark.filterwarnings("error")


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n' + planar().replace("elbow", "coudé")


def assert_is_planar(source):
    chain = kc.load_urdf(source).chain()
    assert_allclose(chain.fk([0, 0])[:3, 3], [2, 0, 0])
    assert_allclose(chain.fk([0, np.pi / 2])[:3, 3], [1, 1, 0])
    return chain


@pytest.mark.parametrize("name", shared_names())
def test_makers_files_load_in_silence(name, capfd):
    assert kc.load_urdf(shared_path(name)).warnings == ()
    assert capfd.readouterr() == ("", "")


SAVED = {
    "text": declared("UTF-8"),
    "text with a mark": "\ufeff" + declared("UTF-8"),
    "utf-8": declared("UTF-8").encode(),
    "utf-8 with a mark": declared("UTF-8").encode("utf-8-sig"),
    "utf-16": declared("UTF-16").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + declared("UTF-16").encode("utf-16-be"),
    "utf-16 with no mark": declared("UTF-16").encode("utf-16-le"),
    "utf-16 that says utf-8": declared("UTF-8").encode("utf-16"),
    "utf-8 that says utf-16": declared("UTF-16").encode(),
    "latin-1": declared("ISO-8859-1").encode("latin-1"),
    "latin-1 that says utf-8": declared("UTF-8").encode("latin-1"),
    "utf-8 with a stray byte": declared("UTF-8").encode() + b"<!-- 90\xb0 -->",
    "crlf": declared("UTF-8").replace("\n", "\r\n").encode(),
    "blank lines first": "\n \n" + declared("UTF-8"),
    "comment first": "<!-- a ---- b -->\n" + declared("UTF-8"),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_encoding_loads_from_memory_and_from_a_file(form, tmp_path):
    content, path = SAVED[form], tmp_path / "arm.urdf"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    for source in (content, path, str(path)):
        chain = assert_is_planar(source)
        assert chain.joint_names == ("shoulder", "coudé")
    assert_is_planar(chain.robot.urdf)


def with_link(inside):
    return planar().replace('<link name="fore"/>', f'<link name="fore">{inside}</link>')


@pytest.mark.parametrize(
    "text",
    [
        planar(extra='<transmission name="t"><odd/></transmission>'),
        planar(extra='<ros2_control name="c"><joint name="elbow"><param>${x}</param></joint></ros2_control>'),
        planar(extra='<gazebo><sensor:camera name="a & b"/></gazebo>'),
        planar(extra='<xacro:include filename="$(find absent)/gazebo.xacro"/>'),
        planar(extra='<material name="bare"/><link name="spare"/>'),
        planar(extra='<link name="x"/>' + joint("x", "base", "x", "fixed", '<axis/><limit lower="1,5"/>')),
        planar(extra='<link name="x"/>' + joint("x", "base", "x", "fixed", '<axis xyz="0 0 0"/>')),
        planar(first=Z + '<limit lower="-3" upper="3"/><dynamics damping="a"/><safety_controller/>'),
        planar().replace('<robot name="test">', '<robot version="7" xmlns="http://www.ros.org">'),
        "<!DOCTYPE robot>" + planar(),
        with_link(
            '<visual><geometry><box size="1"/></geometry></visual><visual/><collision><geometry/></collision>'
        ),
        with_link('<inertial><mass value="nan"/></inertial>'),
        with_link('<inertial><mass value="1"/><inertia ixx="?"/></inertial>'),
    ],
    ids=range(13),
)
def test_what_has_no_bearing_on_kinematics_is_passed_over(text, capfd):
    assert_is_planar(text)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("kind", ["continuous", "revolute"])
def test_a_limit_that_states_no_bounds_leaves_the_joint_free(kind):
    chain = assert_is_planar(planar(first=Z + '<limit effort="0" velocity="2"/>', kind=kind))
    assert (chain.lower[0], chain.upper[0]) == (-np.inf, np.inf)
    assert (chain.max_velocity[0], chain.max_effort[0]) == (2, np.inf)
    result = kc.IKSolver(chain, task="position").solve([0, 2, 0])
    assert_allclose(result.q, [np.pi / 2, 0], atol=3e-3)


def test_a_negative_axis_keeps_its_sign():
    chain = kc.load_urdf(planar(second=ONE_ALONG_X + '<axis xyz="0 0 -1"/>' + LIMIT)).chain()
    assert_allclose(chain.fk([0, np.pi / 2])[:3, 3], [1, -1, 0])
    assert_allclose(chain.jacobian([0, 0])[:, 1], [0, -1, 0, 0, 0, -1], atol=1e-15)


@pytest.mark.parametrize(
    ("axis", "expected"),
    [("", [1, 0, 0]), ("<axis/>", [1, 0, 0]), ('<axis xyz=" 0  3\t4e0"/>', [0, 0.6, 0.8])],
)
def test_absent_and_non_unit_axes(axis, expected):
    assert_allclose(
        kc.load_urdf(planar(first=axis + LIMIT)).chain().jacobian([0, 0])[3:, 0], expected, atol=1e-15
    )


def test_an_origin_may_hold_a_quaternion():
    chain = kc.load_urdf(planar(first='<origin quat_xyzw="0 0 1 1"/>' + Z + LIMIT)).chain()
    assert_allclose(chain.fk([0, 0])[:3, 3], [0, 2, 0], atol=1e-15)


@pytest.mark.parametrize(
    ("inside", "named"),
    [
        ('<origin xyz="0,5 0 0"/>', "0,5 0 0"),
        ('<origin xyz="${length} 0 0"/>', r"\$\{length\}"),
        ('<origin rpy="nan 0 0"/>', "nan"),
        ('<origin xyz="inf 0 0"/>', "inf"),
        ('<origin xyz="1_0 0 0"/>', "1_0"),
        ('<origin xyz="1 0"/>', "1 0"),
        ('<origin xyz="1e300 0 0"/>', "beyond"),
        ('<axis xyz="0 0 0"/>', "zero axis"),
        ('<limit lower="1" upper="-1"/>', "lower limit 1 above"),
        ('<limit lower="-1,5" upper="1"/>', "-1,5"),
        ('<limit lower="inf" upper="inf"/>', "finite position"),
        ('<limit velocity="NaN"/>', "NaN"),
        ('<mimic joint="absent"/>', "absent"),
        ('<mimic joint="elbow"/>', "itself"),
    ],
)
def test_a_faulty_joint_is_named_with_its_fault(inside, named):
    with pytest.raises(kc.ModelError, match=f"'elbow'.*{named}"):
        kc.load_urdf(planar(second=inside)).chain()


@pytest.mark.parametrize(
    "mimic", ['<mimic joint="absent"/>', '<mimic joint="left"/>', '<mimic joint="right"/>', "<mimic/>"]
)
def test_a_mimic_with_no_leader_stops_only_a_chain_that_it_moves(mimic):
    fingers = (
        '<link name="left_finger"/><link name="right_finger"/>'
        + joint("left", "tip", "left_finger", "prismatic", Z + LIMIT + mimic)
        + joint("right", "tip", "right_finger", "prismatic", Z + LIMIT + '<mimic joint="left"/>')
    )
    loaded = kc.load_urdf(planar(extra=fingers))
    assert loaded.chain().joint_names == ("shoulder", "elbow")
    assert loaded.link_poses({"left": 0.5}, missing="rest")["right_finger"][2, 3] == 0.5
    assert "'left' mimics" in loaded.warnings[0]
    with pytest.raises(kc.ModelError, match="'left' mimics"):
        loaded.chain(tip="right_finger")


def test_text_that_strict_xml_refuses_stops_nothing_outside_the_joints():
    assert kc.load_urdf(planar(extra="<gazebo>\x0c&copy; R&D</gazebo>")).chain().dof == 2
    with pytest.raises(kc.ModelError, match=r"'elbow'.*&length;"):
        kc.load_urdf(planar(second='<origin xyz="&length; 0 0"/>'))


def test_a_robot_in_place_of_its_chain_is_told_so():
    loaded = kc.load_urdf(planar())
    for misuse in (
        lambda q: loaded.fk(q),
        lambda q: kc.manipulability(loaded, q),
        lambda q: kc.max_payload(loaded, q),
    ):
        with pytest.raises(kc.InputError, match=r"robot\.chain\(\)"):
            misuse([0, 0])
    assert not hasattr(loaded, "fk") and not hasattr(loaded, "wings")


def test_a_link_with_no_name_is_passed_over():
    assert "no name" in kc.load_urdf(planar(extra="<link/>")).warnings[0]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (planar(extra='<link name="fore"/>'), "2 links are named 'fore'"),
        (planar(extra='<link name="x"/>' + joint("elbow", "tip", "x")), "2 joints are named 'elbow'"),
        (planar(extra=joint("loose", "tip", "ghost")), "'loose'.*undefined.*'ghost'"),
        (planar(extra=joint("back", "tip", "base")), "loop.*'back'"),
        (planar(extra=joint("brace", "base", "fore")), "'brace'.*loop"),
        (planar(kind="ball"), "'shoulder'.*'ball'"),
        (planar(kind="floating"), "'shoulder'.*floating"),
        (planar(kind="planar"), "'shoulder'.*planar"),
        (tree("a R b", "c R d"), "both roots"),
        (tree("a F b"), "no moving joint"),
        (planar()[:-20], "not valid XML.*line"),
        ("<sdf/>", "not <robot>"),
        (robot([]), "no links"),
        (b"", "empty"),
        (b"ur10", "neither XML nor a DH file"),
        ("ur11", "ur10"),
        ("absent/arm.urdf", "cannot read"),
        ("/", "cannot read"),
    ],
    ids=range(18),
)
def test_a_faulty_description_is_refused_with_the_cause(source, message):
    with pytest.raises(kc.ModelError, match=message):
        kc.load_urdf(source).chain()


def test_a_floating_joint_off_the_chain_is_harmless():
    assert kc.load_urdf(planar(kind="floating")).chain("upper").joint_names == ("elbow",)


def test_limits_in_degrees_draw_a_warning():
    with pytest.warns(kc.ModelWarning, match="'shoulder'.*degrees"):
        loaded = kc.load_urdf(planar(first=Z + '<limit lower="-170" upper="170"/>'))
    assert "degrees" in loaded.warnings[0]


@pytest.mark.parametrize("bound", [6.98, 12.5664, 47.1239, 999, 1e16])
def test_wide_limits_in_radians_draw_none(bound):
    assert kc.load_urdf(planar(first=Z + f'<limit lower="-{bound}" upper="{bound}"/>')).warnings == ()


def test_entities_are_never_expanded(tmp_path):
    (tmp_path / "outside.txt").write_text("1")
    for definition in (
        f'<!ENTITY e SYSTEM "{tmp_path.as_uri()}/outside.txt">',
        '<!ENTITY d "1"><!ENTITY e "&d;&d;">',
    ):
        with pytest.raises(kc.ModelError, match="entities"):
            kc.load_urdf(f"<!DOCTYPE robot [{definition}]>" + planar(extra="<gazebo>&e;</gazebo>"))


def test_size_limits():
    with pytest.raises(kc.ModelError, match="16 MiB"):
        kc.load_urdf(planar(extra=" " * 2**24))
    with pytest.raises(kc.ModelError, match="limit of 5000"):
        kc.load_urdf(planar(extra="<joint/>" * 5000))
    with pytest.raises(kc.ModelError, match="XML elements"):
        kc.load_urdf(planar(extra="<a>" * 200_001))
    deep = kc.load_urdf(tree(" R ".join(f"l{i}" for i in range(1200))))
    with pytest.raises(kc.ModelError, match="1199 moving joints"):
        deep.chain()


def test_visuals_keep_shape_colour_and_mesh_path(tmp_path):
    (tmp_path / "part.stl").touch()
    text = with_link(
        '<visual><origin xyz="0 0 2"/><geometry><cylinder radius="0.1" length="3"/></geometry>'
        '<material name="red"/></visual><visual><geometry><cone/></geometry></visual>'
        '<visual><geometry><mesh filename="package://arm/part.stl" scale="0.001"/></geometry></visual>'
        '<visual><geometry><mesh filename="package://absent/part.stl"/></geometry></visual>'
    ).replace("</robot>", '<material name="red"><color rgba="1 0 0 1"/></material></robot>')
    loaded = kc.load_urdf(text, packages={"arm": tmp_path})
    rod, found, lost = loaded.links["fore"].visuals
    assert (rod.shape, rod.size, rod.rgba, rod.origin[2, 3]) == ("cylinder", (0.1, 3), (1, 0, 0, 1), 2)
    assert (found.path, found.size, lost.path) == (tmp_path / "part.stl", (0.001,) * 3, None)
    assert loaded.links["fore"].has_geometry and not loaded.links["tip"].has_geometry
    assert "'fore'" in loaded.warnings[0]


def test_the_source_text_keeps_comments_and_line_endings():
    text = '<?xml version="1.0"?>\r\n<!-- mine -->\r\n<robot name="r"><link name="a"/></robot>\r\n'
    robot = kc.load_urdf(text.encode(), srdf="<robot/>")
    assert robot.source_text == text and "mine" not in robot.urdf and "\r" not in robot.urdf
