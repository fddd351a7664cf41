"""Scenarios: what they hold, their files, and the built-in families."""
