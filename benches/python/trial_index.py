"""The trial of `nearfile.build`."""

from functools import partial

from bridge import serve
from trial import Trial

import nearfile

if __name__ == "__main__":
    serve(partial(Trial, partial(nearfile.build, None, workers=1), workers=1))
