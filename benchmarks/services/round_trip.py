"""Time compute_ik against the same service with an empty handler, in alternating blocks."""

import time

import numpy as np
import rclpy

from benchmarks.services.rig import Caller, arm_arguments, chain_of, random_requests, servers

BLOCK = 100
SERVERS = {
    "plain": ("benchmarks.services.empty_server", "empty handler, rclpy's executor"),
    "threaded": ("benchmarks.services.empty_server", "empty handler, ik_server's thread"),
    "real": ("ik_server", "ik_server"),
}


def main() -> None:
    parser = arm_arguments(__doc__)
    parser.add_argument("--requests", type=int, default=3000, help="to each server")
    arguments = parser.parse_args()
    requests = random_requests(chain_of(arguments), arguments.requests, seed=0)
    times: dict[str, list[float]] = {namespace: [] for namespace in SERVERS}
    solved = 0
    with servers(arguments) as start:
        for namespace, (module, _) in SERVERS.items():
            start(module, namespace)
        rclpy.init(args=[])
        callers = {namespace: Caller(namespace) for namespace in SERVERS}
        for first in range(0, len(requests), BLOCK):
            for namespace, caller in callers.items():
                for request in requests[first : first + BLOCK]:
                    before = time.perf_counter()
                    response = caller.call(request)
                    times[namespace].append(1e3 * (time.perf_counter() - before))
                    solved += response.error_code.val == 1
        rclpy.shutdown()

    print("| Server | Median (ms) | 99th percentile (ms) | Median / first row's |\n|---|---|---|---|")
    for namespace, (_, title) in SERVERS.items():
        median, tail = np.percentile(times[namespace], [50, 99])
        print(f"| {title} | {median:.3f} | {tail:.3f} | {median / np.median(times['plain']):.2f} |")
    print(f"\nik_server solved {solved} of {len(requests)}")


if __name__ == "__main__":
    main()
