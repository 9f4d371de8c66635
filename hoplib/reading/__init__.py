"""Read patterns from files as people save them."""

from hoplib.reading._patterns import Patterns
from hoplib.reading._read import read_patterns

__all__ = ["Patterns", "read_patterns"]
