"""The parts of the viewer's page. They need viser."""
