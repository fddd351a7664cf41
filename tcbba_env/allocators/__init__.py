"""What an allocator is, and how one is found by name."""
