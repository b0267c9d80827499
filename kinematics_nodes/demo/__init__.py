"""The demo: the nodes as separate processes, and a client that checks them. The tests use its parts too."""
