"""Names for the kinds of array that pass between modules."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Strings: TypeAlias = NDArray[np.str_]
Times: TypeAlias = NDArray[np.datetime64]
# Text, four bytes to an element.
Words: TypeAlias = NDArray[np.uint32]

# A float or an array of floats. One formula serves the root finder and whole days alike.
Real: TypeAlias = Any
