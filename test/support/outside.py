"""The same robot in Pinocchio and in MuJoCo, which share no code with ours."""

from xml.etree import ElementTree

import numpy as np
import pytest


def pinocchio_gravity(urdf, chain, q, gravity=(0, 0, -9.81), payload=0.0, centre=(0, 0, 0), others=None):
    """Pinocchio sees every joint as free, so mimics are placed here, and their torques summed."""
    pin = pytest.importorskip("pinocchio")
    model = pin.buildModelFromXML(urdf)
    model.gravity.linear = np.array(gravity, dtype=float)
    tip = model.frames[model.getFrameId(chain.tip, pin.FrameType.BODY)]
    mass = pin.Inertia(payload, np.array(centre, dtype=float), np.zeros((3, 3)))
    model.appendBodyToJoint(tip.parentJoint, mass, tip.placement)

    given = {**dict(zip(chain.joint_names, q, strict=True)), **(others or {})}
    position, coupling = pin.neutral(model), np.zeros((chain.dof, model.nv))
    for name, joint in zip(model.names[1:], model.joints[1:], strict=True):
        drive = chain.robot.drive(name)
        value = (
            drive.multiplier * given.get(drive.leader, chain.robot.joints[drive.leader].rest) + drive.offset
        )
        position[joint.idx_q : joint.idx_q + joint.nq] = (
            value if joint.nq == 1 else (np.cos(value), np.sin(value))
        )
        if drive.leader in chain.joint_names:
            coupling[chain.joint_names.index(drive.leader), joint.idx_v] = drive.multiplier
    return coupling @ pin.computeGeneralizedGravity(model, model.createData(), position)


def mujoco_drift(urdf, chain, q, torques, *, gravity, payload, centre, push, point):
    """Return how far any joint moves in 0.3 s under constant torques, with no friction or limits.

    The payload and the push, a wrench in world axes, are on the tip link.
    """
    mujoco = pytest.importorskip("mujoco")
    root = ElementTree.fromstring(urdf)
    for element in list(root.iter()):
        for child in list(element):
            if child.tag in ("visual", "collision", "dynamics", "transmission", "gazebo"):
                element.remove(child)
    extras = (
        '<mujoco><compiler fusestatic="false" balanceinertia="true"/></mujoco>',
        f'<link name="payload"><inertial><mass value="{payload}"/>'
        '<inertia ixx=".01" iyy=".01" izz=".01" ixy="0" ixz="0" iyz="0"/></inertial></link>',
        f'<joint name="payload" type="fixed"><parent link="{chain.tip}"/><child link="payload"/>'
        f'<origin xyz="{" ".join(map(str, centre))}"/></joint>',
    )
    root.extend(map(ElementTree.fromstring, extras))
    model = mujoco.MjModel.from_xml_string(ElementTree.tostring(root, encoding="unicode"))
    model.opt.gravity[:] = gravity
    model.jnt_limited[:] = False
    data = mujoco.MjData(model)
    joints = [model.joint(name).dofadr[0] for name in chain.joint_names]
    data.qpos[joints] = q
    tip, drift = data.body(chain.tip), 0.0
    for _ in range(round(0.3 / model.opt.timestep)):
        mujoco.mj_forward(model, data)
        data.qfrc_applied[joints] = torques
        where = tip.xpos + tip.xmat.reshape(3, 3) @ point
        mujoco.mj_applyFT(model, data, push[:3], push[3:], where, tip.id, data.qfrc_applied)
        mujoco.mj_step(model, data)
        drift = max(drift, np.abs(data.qpos[joints] - q).max())
        if drift > 0.5:
            break
    return drift
