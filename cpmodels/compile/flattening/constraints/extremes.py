"""`argmin` and `argmax`."""

import numpy as np

from cpmodels.compile.flattening.constraints.translation import Translation
from cpmodels.frozen import frozen
from cpmodels.model.expression import Expr


@frozen
class ArgExtreme(Translation):
    extreme: str  # the operator `max` or `min`

    def decomposed(self, lines: Expr) -> Expr:
        """Take the least of i, where term i is the extreme, and of the last index elsewhere."""
        last = lines.shape[-1] - 1
        is_extreme = lines == Expr(self.extreme, [lines])[..., None]
        return (last + is_extreme * np.arange(-last, 1)).min(-1)
