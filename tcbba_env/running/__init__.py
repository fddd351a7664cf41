"""Flies one allocator through one mission, and reports the simulator's verdict."""
