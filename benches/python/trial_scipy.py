"""The trial of SciPy's cKDTree."""

from functools import partial

from bridge import serve
from scipy.spatial import cKDTree
from trial import Trial

if __name__ == "__main__":
    serve(partial(Trial, cKDTree, workers=1))
