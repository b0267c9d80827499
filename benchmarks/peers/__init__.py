"""One module for each library that is timed, ours included. Each runs in a process of its own."""
