"""The demo's scenarios as a test, for plain pytest and for launch_pytest."""

from kinematics_nodes.demo.findings import Error


def assert_passes(scenario, client, chain):
    errors = [finding for finding in scenario(client, chain) if isinstance(finding, Error)]
    assert errors and all(error.passed for error in errors), "\n".join(map(str, errors))
