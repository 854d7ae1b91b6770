import numpy as np
import pytest
from brute_force import assert_same, distances, nearest

import nearfile


@pytest.fixture
def sides(random):
    return random.integers(0, 30, (300, 2)), random.integers(0, 30, (400, 2))


def pairs(every, keep, by_left):
    left, right = np.nonzero(keep)
    apart = every[left, right]
    order = np.lexsort((right, apart, left) if by_left else (right, left, apart))
    return left[order], right[order], apart[order]


def test_the_three_joins_equal_brute_force(sides):
    left, right = (nearfile.build(None, rows) for rows in sides)
    every = distances(sides[1], sides[0])
    assert_same(left.join(right, radius=2), pairs(every, every <= 2, by_left=True))
    closest = [it[:500] for it in pairs(every, every >= 0, by_left=False)]
    assert_same(left.join(right, closest=500), closest)
    assert_same(left.join(right, closest=500, algorithm="am-kdj", tie_break=False), closest)
    apart, ids = nearest(sides[1], sides[0], 3)
    assert_same(left.join(right, nearest=3), (np.arange(300).repeat(3), ids.ravel(), apart.ravel()))


def test_a_self_join_gives_each_pair_once_whole_or_in_chunks(sides):
    index, every = nearfile.build(None, sides[0]), distances(sides[0], sides[0])
    upper = np.triu(every >= 0, 1)
    chunks = list(index.iter_join(radius=3, chunk_size=500))
    assert len(chunks) > 2
    expected = pairs(every, upper & (every <= 3), by_left=True)
    assert_same([np.concatenate(column) for column in zip(*chunks)], expected)
    first = next(index.iter_join(chunk_size=50))
    assert_same(first, [it[:50] for it in pairs(every, upper, by_left=False)])
    assert len(index.join(closest=10**30).left) == upper.sum()
