"""An arm's geometry, a tool's centre point and a tool's mass, from measurements."""
