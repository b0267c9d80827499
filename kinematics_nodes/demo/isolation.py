"""Keep ROS traffic on this machine, and away from any other ROS system on it."""

from __future__ import annotations

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

# DDS gives participant p of domain d the UDP port 7410 + 250 d + 2 p. Domain 101 is the last whose
# ports lie below Linux's ephemeral range.
_DOMAINS = range(60, 102)
_LAST_DOMAIN = 232
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


def stay_on_this_machine() -> None:
    """Confine this process, and those that it starts, to the loopback interface."""
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"


@contextmanager
def free_domain(wanted: int | None = None) -> Iterator[int]:
    """Reserve a ROS domain that nothing on this machine uses: `wanted`, if it is such a one."""
    others = [_DOMAINS[(os.getpid() + turn) % len(_DOMAINS)] for turn in range(len(_DOMAINS))]
    for domain in [wanted, *others] if wanted is not None and wanted <= _LAST_DOMAIN else others:
        # An abstract socket is a lock that all users see, and that dies with its process.
        with socket.socket(socket.AF_UNIX) as lock:
            if _binds(lock, f"\0arm_kinematics-domain-{domain}") and not _has_participants(domain):
                yield domain
                return
    raise RuntimeError(f"ROS domains {_DOMAINS[0]} to {_DOMAINS[-1]} are all in use; stop some ROS programs")


def _has_participants(domain: int) -> bool:
    for participant in range(16):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            if not _binds(probe, ("127.0.0.1", 7410 + 250 * domain + 2 * participant)):
                return True
    return False


def _binds(endpoint: socket.socket, address: str | tuple[str, int]) -> bool:
    try:
        endpoint.bind(address)
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        return False
    return True
