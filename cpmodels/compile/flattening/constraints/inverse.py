"""`inverse`."""

import numpy as np

from cpmodels.compile.flattening.constraints.translation import Translation
from cpmodels.model.expression import Expr


class Inverse(Translation):
    def decomposed(self, f: Expr, g: Expr) -> Expr:
        """The channelling of Hnich, Smith and Walsh (2004)."""
        indices = np.arange(f.shape[-1])
        channelled = (f[..., :, None] == indices) == (g[..., None, :] == indices[:, None])
        in_range = (f >= 0) & (f < len(indices))
        return channelled.all(-1).all(-1) & in_range.all(-1)

    def native_arguments(self, f: Expr, g: Expr) -> list[Expr]:
        return [f, g]
