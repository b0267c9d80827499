"""Joints with mass: servos that carry the arm's weight in MuJoCo (Todorov et al. 2012), among solids."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import mujoco
import numpy as np

import kinematics_core as kc
from kinematics_core.model.elements import Inertial
from kinematics_core.statics.masses import missing_inertials, unweighed_segments
from kinematics_core.validation import Array
from kinematics_nodes.sim_arm.contacts import Contacts
from kinematics_nodes.sim_arm.joints import ALL, Selection, SimulatedJoints
from kinematics_nodes.sim_arm.mjcf import TIME_STEP, WRIST, body_name, dynamic_model
from kinematics_nodes.sim_arm.servos import size_servos
from kinematics_nodes.sim_arm.solids import Solids

_SURVEYED_POSTURES = 64


class PhysicalJoints:
    """Stands in for `SimulatedJoints`, which here gives the servos' setpoints, and takes efforts too.

    It drives the arm's joints `names` and then the `others`, which all start at `positions`. `settings` are
    the node's. `warnings` says what the model leaves out.
    """

    def __init__(
        self,
        chain: kc.Chain,
        names: list[str],
        positions: Array,
        settings: Mapping[str, Any],
        others: Sequence[str] = (),
    ) -> None:
        robot, arm, names = chain.robot, len(names), [*names, *others]
        joints = [robot.joints[name] for name in names]
        self.warnings = _check_masses(chain)
        self._lag, self._adds_gravity = settings["lag"], settings["driver_adds_gravity"]
        postures = [dict(zip(names, q, strict=True)) for q in [positions, *_survey(joints)]]
        payload = Inertial(settings["payload"], np.array(settings["payload_centre"]))
        self._model = dynamic_model(chain, names, settings["gravity"], payload)
        self._data = mujoco.MjData(self._model)
        self._index_joints(robot, names)
        self.solids = Solids(chain, postures, settings["floor"])
        self.warnings += self.solids.warnings

        inertias, weights = zip(
            *map(self._loads_at, [np.array(list(q.values())) for q in postures]), strict=True
        )
        self._servos = servos = size_servos(
            joints,
            np.max(inertias, axis=0),
            np.abs(weights).max(axis=0),
            settings["stiffness"],
            settings["damping"],
            arm,
        )
        self._fit_drives()
        self._loads_at(positions)
        if weak := [
            name for name, over in zip(names, np.abs(weights[0]) > servos.max_effort, strict=True) if over
        ]:
            self.warnings.append(
                f"the arm will fall: its weight passes the effort limit of {', '.join(weak)}"
            )

        self._steps = 0
        self._exerting = np.zeros(len(names), dtype=bool)  # the joints whose servos are off
        self._wanted = np.zeros(len(names))  # and their efforts
        self._wrist = self._model.body(WRIST).id
        self._push, self._push_until = np.zeros((2, 3)), -math.inf
        self.contacts = Contacts(self._model, self._data, self.solids.among({})[0])
        self._setpoints = SimulatedJoints(joints, positions, self._lag, 0.0)
        self._engage_servos(ALL)
        mujoco.mj_forward(self._model, self._data)

    @property
    def positions(self) -> Array:
        return np.asarray(self._data.qpos[self._dofs])

    @property
    def velocities(self) -> Array:
        return np.asarray(self._data.qvel[self._dofs])

    def efforts(self) -> Array:
        """Return each moving joint's effort, in the robot's order. A mimic's leader bears its load."""
        data, efforts = self._data, np.zeros(self._moving_count)
        efforts[self._commanded_rows] = data.actuator_force
        if self._welded_rows:
            mujoco.mj_rnePostConstraint(self._model, data)
            bodies = self._welded_bodies
            moment, force = np.hsplit(data.cfrc_int[bodies], 2)  # about the centre of mass of the whole tree
            moment = moment + np.cross(
                data.subtree_com[self._model.body_rootid[bodies]] - data.xpos[bodies], force
            )
            loads = np.where(self._welded_slides[:, None], force, moment)
            efforts[self._welded_rows] = np.einsum(
                "bi,bij,bj->b", loads, data.xmat[bodies].reshape(-1, 3, 3), self._welded_axes
            )
        return efforts

    def wrench(self) -> Array:
        """Return what an ideal wrist sensor reads: the wrench on the tool, at the tip and in its axes."""
        return -np.array(self._data.sensordata)

    def push(self, wrench: Array, until: float) -> None:
        """Exert a wrench on the tool, at the tip's origin and in the root's axes, until that time."""
        self._push, self._push_until = wrench.reshape(2, 3), until

    def move_at(self, velocities: Array, now: float, which: Selection = ALL) -> None:
        self._leave_effort_mode(now, which)
        self._setpoints.move_at(velocities, now, which)
        # A velocity loop's integrator stops growing once it asks for the drive's full effort.
        lead = self._setpoints.positions - self.positions
        most = (
            self._servos.strength + self._servos.damping * np.abs(self.velocities)
        ) / self._servos.stiffness
        excess = np.zeros(len(lead))
        excess[which] = (lead - np.clip(lead, -most, most))[which]
        self._setpoints.shift(-excess)

    def move_to(self, positions: Array, now: float, duration: float, which: Selection = ALL) -> None:
        self._leave_effort_mode(now, which)
        self._setpoints.move_to(positions, now, duration, which)

    def exert(self, efforts: Array, now: float, which: Selection = ALL) -> None:
        """Switch the servos off, and apply these efforts until the next command."""
        self.advance(now)
        if not self._exerting[which].all():
            self._model.actuator_biasprm[which] = 0.0
            self._data.ctrl[which] = self._data.actuator_force[which]
        self._exerting[which], self._wanted[which] = True, efforts

    def advance(self, now: float) -> None:
        self._setpoints.advance(now)
        steps = round(now / TIME_STEP) - self._steps
        if steps <= 0:
            return
        self._steps += steps
        control, late = self._data.ctrl, self._steps * TIME_STEP - now
        end = self._servos.stiffness * (self._setpoints.positions + late * self._setpoints.velocities)
        if self._exerting.any():
            efforts = self._wanted + self._weight() if self._adds_gravity else self._wanted
            if self._lag:
                efforts = efforts + (control - efforts) * math.exp(-steps * TIME_STEP / self._lag)
            else:
                control[self._exerting] = efforts[self._exerting]
            end = np.where(self._exerting, efforts, end)
        change = (end - control) / steps
        for _ in range(steps):
            control += change
            self._step(pushed=now <= self._push_until)

    def _step(self, pushed: bool) -> None:
        data = self._data
        mujoco.mj_step1(self._model, data)
        data.xfrc_applied[:] = 0.0
        self.contacts.apply()
        if pushed:
            force, moment = self._push
            offset = data.site_xpos[0] - data.xipos[self._wrist]
            data.xfrc_applied[self._wrist] += np.concatenate([force, moment + np.cross(offset, force)])
        mujoco.mj_step2(self._model, data)

    def _leave_effort_mode(self, now: float, which: Selection) -> None:
        self.advance(now)
        if self._exerting[which].any():
            self._engage_servos(which)

    def _engage_servos(self, which: Selection) -> None:
        """Hold the joints where they are: the setpoints lie above them by as much as they sag."""
        servos, self._exerting[which] = self._servos, False
        self._model.actuator_biasprm[which, 1:3] = -np.column_stack([servos.stiffness, servos.damping])[which]
        self._setpoints.restart((self.positions + self._weight() / servos.stiffness)[which], which)
        self._data.ctrl[which] = (servos.stiffness * self._setpoints.positions)[which]

    def _weight(self) -> Array:
        """The efforts that hold the arm against gravity, and against its own motion."""
        return np.asarray(self._data.qfrc_bias @ self._coupling)

    def _loads_at(self, positions: Array) -> tuple[Array, Array]:
        """Put the arm in a posture, and return each joint's inertia and weight there."""
        self._data.qpos[:] = self._coupling @ positions + self._offsets
        mujoco.mj_forward(self._model, self._data)
        inertias, momentum = [], np.zeros(self._model.nv)
        for motion in self._coupling.T.copy():
            mujoco.mj_mulM(self._model, self._data, momentum, motion)
            inertias.append(motion @ momentum)
        return np.array(inertias), self._weight()

    def _fit_drives(self) -> None:
        model, servos = self._model, self._servos
        # A mimic as light as a finger would make its constraint soft, so it gets a share of the rotor.
        shares = np.abs(self._coupling) > 0
        model.dof_armature[:] = shares @ (servos.rotor_inertia / (self._coupling**2).sum(axis=0))
        model.dof_damping[self._dofs] = servos.friction
        model.actuator_forcelimited[:] = np.isfinite(servos.max_effort)
        model.actuator_forcerange[:] = np.outer(servos.strength, (-1.0, 1.0))
        mujoco.mj_setConst(model, self._data)

    def _index_joints(self, robot: kc.Robot, names: list[str]) -> None:
        model = self._model
        moving = [joint for joint in robot.joints.values() if joint.moves]
        self._coupling, self._offsets = np.zeros((model.nv, len(names))), np.zeros(model.nv)
        welded = []
        for joint in moving:
            drive = robot.drive(joint.name)
            if drive.leader in names:
                dof = model.joint(body_name(robot, joint.name)).id
                self._coupling[dof, names.index(drive.leader)], self._offsets[dof] = (
                    drive.multiplier,
                    drive.offset,
                )
            else:
                welded.append(joint)
        self._dofs = model.actuator_trnid[:, 0].copy()
        self._moving_count = len(moving)
        self._commanded_rows = [moving.index(robot.joints[name]) for name in names]
        self._welded_rows = [moving.index(joint) for joint in welded]
        self._welded_bodies = [model.body(body_name(robot, joint.name)).id for joint in welded]
        self._welded_axes = np.array([joint.axis for joint in welded])
        self._welded_slides = np.array([joint.kind == "prismatic" for joint in welded])


def _survey(joints: list[Any]) -> Array:
    lower = np.array([joint.lower if math.isfinite(joint.lower) else -math.pi for joint in joints])
    upper = np.array([joint.upper if math.isfinite(joint.upper) else math.pi for joint in joints])
    return np.random.default_rng(0).uniform(lower, upper, (_SURVEYED_POSTURES, len(joints)))


def _check_masses(chain: kc.Chain) -> list[str]:
    if segments := unweighed_segments(chain):
        raise kc.ModelError(
            f"physics:=mujoco needs masses, but there is no <inertial> on {', '.join(segments)}; "
            "add them to the description, or use physics:=ideal"
        )
    parts = missing_inertials(chain)
    return [f"these parts have no <inertial>, and weigh nothing: {', '.join(parts)}"] if parts else []
