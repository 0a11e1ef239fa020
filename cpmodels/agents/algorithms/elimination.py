"""What DPOP and Action-GDL share: a node adds up its tables, and passes the best of them on to its parent."""

import math
from collections.abc import Collection, Mapping

from cpmodels.agents.algorithms.pseudotree import Pseudotree
from cpmodels.agents.algorithms.tables import Projection, Table


class Eliminating(Pseudotree):
    utilities: list[Table]  # from the children

    def on_value(self, sender: int, values: dict[int, int]) -> None:
        raise NotImplementedError

    def project(self, sizes: Mapping[int, int], kept: Collection[int]) -> None:
        tables = [*((relation.scope, relation.table) for relation in self.own), *self.utilities]
        self.projection, self.utilities = Projection(tables, sizes, kept), []
        self.checks += math.prod(sizes.values()) * bool(sizes)
        table = self.projection.take()
        if self.parent is not None:
            self.counts["table_entries"] += table[1].size
            self.send(self.parent, "util", table)
        elif table[1] == math.inf:
            self.refuted = True
        else:
            self.on_value(self.me, {})
