"""Short names for numpy array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complexfloating]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
