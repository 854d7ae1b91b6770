"""The trial of pykdtree, which the environment holds to one thread."""

from functools import partial

from bridge import serve
from pykdtree.kdtree import KDTree
from trial import Trial

if __name__ == "__main__":
    serve(partial(Trial, KDTree))
