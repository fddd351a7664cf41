"""Each released environment keeps its observations, rewards and infos, in each of its forms."""

import pytest

from released.pins import digest_of, pinned

DIGESTS = pinned("observations-0.2.0.json")


@pytest.mark.parametrize("case", DIGESTS)
@pytest.mark.sample(every=2)
def test_a_released_environment_stands(case):
    assert digest_of(*case.split()) == DIGESTS[case]
