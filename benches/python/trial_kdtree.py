"""The trial of `nearfile.KDTree`."""

from functools import partial

from bridge import serve
from trial import Trial

from nearfile import KDTree

if __name__ == "__main__":
    serve(partial(Trial, KDTree, workers=1))
