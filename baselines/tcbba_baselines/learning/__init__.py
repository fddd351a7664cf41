"""Learned allocators, and the trainer that makes them."""
