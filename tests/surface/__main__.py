"""`make surface`: pins the additions to the public surface, and refuses to pin a break."""

import sys

from .describe import describe
from .pins import breaks, read_pins, write_pins

current = describe()
if found := breaks(read_pins(), current):
    sys.exit("\n".join(["Nothing was pinned, since these changes would break users' programs:", *found]))
write_pins(current)
