import numpy as np
import pytest

import nearfile


@pytest.fixture
def random():
    return np.random.default_rng(7)


@pytest.fixture
def shops():
    """Five rows whose distances from the origin are 0, 5, 5, 13 and 1.5."""
    attributes = {
        "name": ["hub", "north", "south", "far", "kiosk"],
        "staff": [12, 3, None, 40, 1],
    }
    rows = [[0, 0], [3, 4], [-3, -4], [5, 12], [1.5, 0]]
    return nearfile.build(None, rows, attributes=attributes)
