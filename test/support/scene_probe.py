"""A node that follows the scene, and publishes what its checker says with every joint at 0."""

import json
import os
import sys
from pathlib import Path

import numpy as np
from std_msgs.msg import String

from kinematics_nodes.base import LATCHED, ArmNode, JointStateTracker, run
from kinematics_nodes.parameter_files import write_parameters
from kinematics_nodes.scene import SceneFollower
from support.planning import ON_GANTRY


class Probe(ArmNode):
    def on_robot(self):
        self._seen = self.create_publisher(String, "~/seen", LATCHED)
        self._most, self._ever_lost = 0, False
        self._scene = SceneFollower(self, self.chain, JointStateTracker(self), self._on_change)
        self.create_timer(0.02, self._say)

    def _on_change(self):
        self._ever_lost |= len(self._scene.bodies) < self._most
        self._most = max(self._most, len(self._scene.bodies))

    def _say(self):
        scene = self._scene
        pairs = sorted(" ".join(pair) for pair in scene.checker.pairs(np.zeros(self.chain.dof)))
        seen = {"bodies": sorted(scene.bodies), "pairs": pairs, "problem": scene.problem}
        seen |= {"waiting": scene.why_waiting, "notes": " ".join(scene.notes), "ever_lost": self._ever_lost}
        self._seen.publish(String(data=json.dumps(seen)))

    def on_shutdown(self):
        self._scene.close()


def start_probe(ros, **parameters):
    file = write_parameters(ros.folder / "probe.yaml", parameters or ON_GANTRY)
    search = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[1])]))
    probe = ros.run(
        "probe",
        [sys.executable, "-m", "support.scene_probe", "--ros-args", "--params-file", file],
        PYTHONPATH=search,
    )
    seen = ros.record(String, "probe/seen", keep=1)

    def shows(problem="", notes="", **wanted):
        def fits(message):
            found = json.loads(message.data)
            complains = problem in found["problem"] if problem else not found["problem"]
            return (
                complains
                and notes in found["notes"]
                and all(found[key] == value for key, value in wanted.items())
            )

        return seen.next(fits)

    return probe, shows


if __name__ == "__main__":
    run(lambda: Probe("probe"))
