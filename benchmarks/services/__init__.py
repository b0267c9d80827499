"""Measurements of `ik_server`, in real processes. Run each as `python -m benchmarks.services.<name>`."""
