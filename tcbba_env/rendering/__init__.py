"""Draws a mission with pygame, from a scenario and a snapshot alone."""

import os

# pygame would greet on standard output, and SDL would turn `kill` into an event for the queue.
os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
