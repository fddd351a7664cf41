"""The `search` allocator: a large-neighbourhood search on the true objective."""
