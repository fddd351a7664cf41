"""The simulator owns the truth: it carries messages, flies the agents and pays rewards."""
