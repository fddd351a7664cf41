# The public names. `__init__.py` reads this file, and so do editors and type checkers.

from .auction.allocators import CBBA as CBBA
from .auction.allocators import LocalCBBA as LocalCBBA
from .auction.allocators import TCBBANeighbours as TCBBANeighbours
from .auction.allocators import TCBBAStable as TCBBAStable
from .auction.allocators import TCBBAThreshold as TCBBAThreshold
from .auction.allocators import TCBBAv1 as TCBBAv1
from .auction.allocators import TCBBAv2 as TCBBAv2
from .auction.allocators import TCBBAWarm as TCBBAWarm
from .coalitions.allocators import CBGA as CBGA
from .coalitions.allocators import CBTA as CBTA
from .rivals.acbba.allocator import ACBBA as ACBBA
from .rivals.cbaa import CBAA as CBAA
from .rivals.hipc import HIPC as HIPC
from .rivals.hungarian import Hungarian as Hungarian
from .rivals.pi import PI as PI
