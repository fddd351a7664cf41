"""What an allocator is, how one is found by name, and how one is run."""
