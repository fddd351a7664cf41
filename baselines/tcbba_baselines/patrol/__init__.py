"""Patrolling, for any compiled allocator: an agent without a task looks for new ones.

`rule` says where, and `option` adds that to an allocator's own step.
"""
