"""A ROS domain of one's own on this machine, for the demo and the tests."""

import contextlib
import os
import random
import socket
from collections.abc import Iterator

from wec_estimation._errors import InputError

_DOMAINS = range(20, 102)  # above those that people choose, below the ephemeral ports


@contextlib.contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Reserve a domain, and yield the environment that keeps ROS in it and on loopback."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        # An abstract socket's name is a lock that ends with its process and leaves no file.
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f"\0wec_estimation.domain.{domain}")
            except OSError:
                continue
            environment = {
                "ROS_DOMAIN_ID": str(domain),
                "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
                "ROS_STATIC_PEERS": "",
                "ROS_DISCOVERY_SERVER": "",
            }
            if os.environ.get("ROS_DISTRO") == "humble":
                environment["ROS_LOCALHOST_ONLY"] = "1"
            yield environment
            return
    raise InputError("every private ROS domain is in use", "stop some demos or tests")
