"""The parts of the viewer around the map."""
