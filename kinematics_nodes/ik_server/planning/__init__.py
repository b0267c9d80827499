"""Planning: MoveIt's requests, read for the library's planner or for Pilz's moves, and their replies."""
