"""He, Ma, Wu and Ng: EM detection under an offset and a channel that changes within the symbol."""

from . import basis_expansion, receivers, yardsticks  # noqa: F401 (importing registers them)
