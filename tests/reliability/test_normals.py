import numpy as np
import pytest
from scipy import stats

from slipfield.common.arrays import BLOCK
from slipfield.reliability.normals import Stream, advance, box_muller, lane_states, normal_block


def test_each_lane_steps_as_numpys_sfc64():
    states, bits, generator = lane_states(7, Stream.MCS, 3), np.empty(BLOCK, np.uint64), np.random.SFC64()
    generator.state = generator.state | {"state": {"state": states[:, 5].copy()}}
    for expected in generator.random_raw(50):
        advance(states, bits)
        assert bits[5] == expected


def test_the_radius_is_box_and_mullers_far_into_the_tail():
    high = np.geomspace(1, 2**30, BLOCK).astype(np.uint64)
    pair = np.empty((2, BLOCK), np.float32)
    box_muller(high << np.uint64(33) | np.random.default_rng(0).integers(2**32, size=BLOCK, dtype=np.uint64), pair)
    assert np.hypot(*pair) == pytest.approx(np.sqrt(-2 * np.log((high + 0.5) / 2**31)), rel=1e-6)


def test_samples_are_standard_normal_and_uncorrelated():
    u = np.concatenate([normal_block(1, Stream.MCS, block, 101) for block in range(400)]).astype(float)
    assert stats.kstest(u.ravel(), "norm").pvalue > 0.01
    assert (np.abs(u) > 3.5).mean() == pytest.approx(2 * stats.norm.sf(3.5), rel=0.1)
    for values in (u, u**2, u.reshape(-1, BLOCK, 101).swapaxes(1, 2).reshape(-1, BLOCK)):
        assert np.abs(np.corrcoef(values.T) - np.eye(values.shape[1])).max() < 4.5 / np.sqrt(len(values))


def test_a_block_depends_on_seed_stream_and_number_alone():
    block = normal_block(1, Stream.MCS, 2, 9)
    assert (normal_block(1, Stream.MCS, 2, 30)[:, :9] == block).all()
    for other in ((2, Stream.MCS, 2), (1, Stream.ARBIS, 2), (1, Stream.MCS, 1)):
        assert not np.isin(normal_block(*other, 9), block).any()
