import pytest
from support.arms import shared_names, shared_path, shared_row
from support.descriptions import link, tree

import kinematics_core as kc

ARM = "base R l1 R l2 R l3 R l4 R l5 R l6"


@pytest.mark.parametrize("name", shared_names())
def test_the_tip_of_a_makers_arm_is_the_one_a_person_chose(name):
    row, robot = shared_row(name), kc.load_urdf(shared_path(name))
    if "multiple_arms" in row["quirks"]:
        assert len(robot.arm_tips()) == 2
        with pytest.raises(kc.ModelError, match=f"2 arms.*{row['tip']}"):
            robot.chain()
    else:
        chain = robot.chain()
        assert (chain.base, chain.tip) == (row["base"], row["tip"])


@pytest.mark.parametrize(
    ("branches", "tip", "reason"),
    [
        (["l6 F ee_link", "l6 F flange F tool0"], "tool0", "tool frame"),
        (["l6 F flange F adapter"], "flange", "flange"),
        (["l6 F l7 F hand F handTcp", "hand P a", "hand P b"], "handTcp", "centre point"),
        (["l6 F l7 F hand P a", "hand P b"], "l7", "before the gripper"),
        (["l6 R a1 R a2 R a3", "l6 R b1 R b2", "l6 R c1"], "l6", "before the gripper"),
        (["l6 R thumb", "l6 R a R b R c R d R e R f"], "l6", "before the gripper"),
        (["l6 R moving_jaw"], "l6", "before the gripper"),
        (["l6 R left_finger F left_finger_tip"], "l6", "before the gripper"),
        (["l6 F camera_link F camera_optical_frame"], "l6", "last link"),
        (["base F stand F pole F a F b F c F d F e F f F g"], "l6", "last link"),
        (["base R table R turntable", "base C wheel"], "l6", "last link"),
        (["l1 M cylinder M piston", "l3 M rod", "l4 M lever"], "l6", "last link"),
        (["l5 R camera_tilt", "l6 F tool0"], "tool0", "tool frame"),
    ],
)
def test_the_tip_follows_names_and_shape(branches, tip, reason):
    chain = kc.load_urdf(tree(ARM, *branches)).chain()
    assert chain.tip == tip
    assert reason in chain.tip_reason


def test_two_arms_are_listed_and_a_base_chooses_between_them():
    robot = kc.load_urdf(tree("base R waist F left R a1 R a2 F a_tool0", "waist F right R b1 R b2 F b_tool0"))
    with pytest.raises(kc.ModelError, match="'a_tool0', 'b_tool0'"):
        robot.chain()
    assert robot.chain(base="right").tip == "b_tool0"


def test_a_lone_finger_is_the_arm():
    assert kc.load_urdf(tree("base R finger_1 R finger_2 F finger_end")).chain().dof == 2


def test_a_base_beside_the_arm_still_finds_it():
    assert kc.load_urdf("ur10").chain(base="base").tip == "tool0"


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(kc.UnknownNameError, match="nearest are 'tool0'"):
        kc.load_urdf("ur10").chain(tip="tool_0")


@pytest.mark.parametrize(
    ("branch", "tip"),
    [
        ("l6 F flange F acme_flange", "flange"),
        ("l6 F left_flange F left_acme_flange", "left_flange"),
        ("l6 F ee_link F tool_frame", "tool_frame"),
    ],
)
def test_a_tools_word_beats_a_longer_name_that_ends_in_it(branch, tip):
    assert kc.load_urdf(tree(ARM, branch)).chain().tip == tip


@pytest.mark.parametrize(
    ("frames", "tip"),
    [
        (["pinch"], "pinch"),
        (["pinch", "camera"], "pinch"),
        (["ft_frame"], "l6"),
        (["a_frame", "b_frame"], "l6"),
        (["cable"], "l6"),
    ],
)
def test_the_one_frame_on_a_gripper_beats_its_body(frames, tip):
    text = tree(ARM, "l6 R moving_jaw", *(f"l6 F {frame}" for frame in frames))
    assert kc.load_urdf(text.replace(link("l6"), link("l6", geometry=True))).chain().tip == tip


def srdf(*tips):
    arms = "".join(f'<group name="to_{t}"><chain base_link="base" tip_link="{t}"/></group>' for t in tips)
    others = '<group name="hand"><link name="finger"/></group><group name="t"><link name="nozzle"/></group>'
    return f"<robot>{arms}{others}</robot>"


GLUER = tree(ARM, "l6 F flange F tool0", "flange F gun F nozzle P finger", "flange F twin")


def test_an_srdf_that_ends_the_arm_elsewhere_is_warned_of():
    with pytest.warns(kc.ModelWarning, match="ends at 'nozzle' .1000 mm.*tip=\"nozzle\""):
        assert kc.load_urdf(GLUER, srdf=srdf("nozzle")).chain().tip == "tool0"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("tips", "choice", "tip"),
    [
        (["nozzle"], {"tip": "tool0"}, "tool0"),
        (["nozzle"], {"group": "to_nozzle"}, "nozzle"),
        (["nozzle", "tool0"], {}, "tool0"),
        (["twin"], {}, "tool0"),
        ([], {}, "tool0"),
    ],
)
def test_no_warning_is_due_for_a_choice_or_for_the_same_pose(tips, choice, tip):
    assert kc.load_urdf(GLUER, srdf=srdf(*tips)).chain(**choice).tip == tip


def test_the_warning_comes_once_and_names_no_distance_that_is_only_rounding():
    turned = '<link name="turned"/><joint name="j" type="fixed"><parent link="tool0"/><child link="turned"/>'
    turned += '<origin xyz="0 0 1e-16" rpy="0 0 0.7854"/></joint></robot>'
    group = '<robot><group name="arm"><chain base_link="base_link" tip_link="turned"/></group></robot>'
    robot = kc.load_urdf(kc.load_urdf("ur10").urdf.replace("</robot>", turned), srdf=group)
    with pytest.warns(kc.ModelWarning, match=r"\(45 degrees away\)") as caught:
        assert robot.chain().tip == robot.chain().tip == "tool0"
    assert len(caught) == 1
