"""CBBA, Team CBBA and the allocators that they are compared with.

Most are reached by name, through `tcbba_env.load_allocator`. The auctions and their rivals are
classes here too; for an auction, that is the way to give it a bid function.
They are listed in `__init__.pyi`, and each is imported when it is first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
