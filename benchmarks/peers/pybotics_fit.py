"""pybotics' fit of a modified DH table, the base and the tool's point. JSON comes in, and JSON goes out."""

import json
import sys
import time

import numpy as np
from pybotics.optimization import OptimizationHandler, optimize_accuracy
from pybotics.robot import Robot
from scipy.optimize import least_squares

task = {key: np.array(value) for key, value in json.load(sys.stdin).items()}
robot = Robot.from_parameters(task["rows"])
robot.world_frame, robot.tool.matrix = task["base"], task["tool"]
start = time.process_time()
handler = OptimizationHandler(robot, True, [True] * 3 + [False] * 3, True)
fit = least_squares(
    optimize_accuracy,
    handler.generate_optimization_vector(),
    args=(handler, task["q"], task["measured"]),
    max_nfev=100,
)
seconds = time.process_time() - start
handler.apply_optimization_vector(fit.x)
json.dump([[handler.robot.fk(q)[:3, 3].tolist() for q in task["others"]], seconds], sys.stdout)
