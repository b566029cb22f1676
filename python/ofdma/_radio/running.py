"""A flowgraph that runs until its caller is done, or until Ctrl-C."""

import contextlib
from collections.abc import Iterator
from typing import Any

from .. import _native
from .._decode.reception import raise_fault


@contextlib.contextmanager
def running(flowgraph: Any) -> Iterator[None]:
    """Ctrl-C is a proper end, and is not raised. An error inside a block is."""
    _native.take_fault()  # of some earlier flowgraph
    with contextlib.suppress(KeyboardInterrupt):
        try:
            flowgraph.start()
            yield
        finally:
            flowgraph.stop()
            flowgraph.wait()
    raise_fault()
