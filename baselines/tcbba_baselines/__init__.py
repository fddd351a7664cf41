"""CBBA, Team CBBA and the allocators that they are compared with.

Most are reached by name, through `tcbba_env.load_allocator`. The auctions are classes here too,
because a bid function cannot be written into a name.
"""

from tcbba_baselines.auction.allocators import (
    CBBA,
    LocalCBBA,
    TCBBANeighbours,
    TCBBAStable,
    TCBBAThreshold,
    TCBBAv1,
    TCBBAv2,
    TCBBAWarm,
)

__all__ = [
    "CBBA",
    "LocalCBBA",
    "TCBBANeighbours",
    "TCBBAStable",
    "TCBBAThreshold",
    "TCBBAWarm",
    "TCBBAv1",
    "TCBBAv2",
]
