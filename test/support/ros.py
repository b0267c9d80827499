"""Nodes as real processes, on a ROS domain of their own. Tests get one through the `ros` fixtures."""

import os
import signal
from contextlib import contextmanager, suppress
from pathlib import Path

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from kinematics_nodes.demo.client import Client
from kinematics_nodes.demo.isolation import free_domain, stay_on_this_machine
from kinematics_nodes.demo.processes import Process, node_command, stop_all
from kinematics_nodes.parameter_files import write_parameters

REPOSITORY = Path(__file__).resolve().parents[2]


class NodeProcess(Process):
    """A process that fails the test's waits if it dies unasked."""

    expected_to_end = False

    def __init__(self, ros, *args):
        super().__init__(*args)
        self._ros = ros

    def wait_for_log(self, text):
        self._ros.wait_until(lambda: text in self.log, f"{self.name} to log {text!r}")

    def wait_until_ready(self):
        self.wait_for_log("ready, with the robot")
        return self

    def wait(self, timeout=60.0):
        self.expected_to_end = True
        return super().wait(timeout)

    def kill(self):
        """SIGKILL, then remove the shared memory that Fast DDS had no chance to."""
        held = []
        for descriptor in Path(f"/proc/{self.popen.pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                held.append(os.readlink(descriptor))
        self.stop(signal.SIGKILL)
        for lock in held:
            if lock.startswith("/dev/shm/fast") and lock.endswith("_el") and "_port" not in lock:
                Path(lock).unlink(missing_ok=True)
                Path(lock.removesuffix("_el")).unlink(missing_ok=True)


class Ros(Client):
    """A client that also starts the nodes that it talks to."""

    def __init__(self, domain, folder):
        self.processes = []
        self.folder = folder
        self.environment = {
            "ROS_DOMAIN_ID": str(domain),
            "ROS_LOG_DIR": str(folder),
            "OPENBLAS_NUM_THREADS": "1",
        }
        self.domain = domain
        super().__init__(domain, watch=self._check_processes)

    def start(self, module, *, wait=True, namespace=None, remaps=None, files=(), **parameters):
        """Run a module of kinematics_nodes with these parameters, which override those in `files`."""
        own = write_parameters(self.folder / f"{len(self.processes)}-{module}.yaml", parameters)
        remaps = {**(remaps or {}), **({"__ns": "/" + namespace.lstrip("/")} if namespace else {})}
        process = self.run(module, node_command(module, [*files, own], remaps))
        return process.wait_until_ready() if wait else process

    def run(self, name, command, **environment):
        """Run any command on this domain."""
        log_file = self.folder / f"{len(self.processes)}-{name}.log"
        command = [str(word) for word in command]
        self.processes.append(NodeProcess(self, name, command, log_file, {**self.environment, **environment}))
        return self.processes[-1]

    def set_parameter(self, node, name, value):
        """Return the node's verdict, with `successful` and `reason`."""
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        return self.call(SetParameters, f"{node}/set_parameters", request).results[0]

    def _check_processes(self):
        for process in self.processes:
            assert process.alive or process.expected_to_end, f"{process.name} died:\n{process.log}"


@contextmanager
def ros_session(folder):
    stay_on_this_machine()
    os.environ["ROS_LOG_DIR"] = str(folder)
    with free_domain() as domain:
        ros = Ros(domain, folder)
        try:
            yield ros
        finally:
            stop_all(ros.processes)
            ros.close()
