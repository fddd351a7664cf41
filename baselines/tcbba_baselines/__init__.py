"""CBBA, Team CBBA and the allocators that they are compared with."""
