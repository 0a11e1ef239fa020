"""From a FlatZinc program's search annotations to guidance on the variables of its model."""

from collections.abc import Sequence

import numpy as np

from cpmodels.compile.guidance import Guidance, Phase, ValueChoice, VariableChoice
from cpmodels.formats.flatzinc.program import Program
from cpmodels.formats.flatzinc.translation import Translation
from cpmodels.model.variables import Array, Variable
from cpmodels.search.places import starts_of

# A choice that no engine has gets the nearest one, or else the plainest.
_VARIABLE_CHOICES = {
    "first_fail": VariableChoice.SMALLEST_DOMAIN,
    "most_constrained": VariableChoice.SMALLEST_DOMAIN,
    "dom_w_deg": VariableChoice.SMALLEST_DOMAIN,
    "anti_first_fail": VariableChoice.LARGEST_DOMAIN,
    "smallest": VariableChoice.LOWEST_MINIMUM,
    "largest": VariableChoice.HIGHEST_MAXIMUM,
}
_VALUE_CHOICES = {
    "indomain_max": ValueChoice.MAXIMUM,
    "outdomain_min": ValueChoice.MAXIMUM,
    "indomain_median": ValueChoice.MEDIAN,
    "indomain_middle": ValueChoice.MEDIAN,
    "indomain_split": ValueChoice.LOWER_HALF,
    "indomain_interval": ValueChoice.LOWER_HALF,
    "indomain_reverse_split": ValueChoice.UPPER_HALF,
    "indomain_random": ValueChoice.RANDOM_HALF,
    "indomain_split_random": ValueChoice.RANDOM_HALF,
}


def guidance_for(program: Program, translation: Translation, declared: Sequence[Variable]) -> Guidance:
    """Return the guidance for a model of the program that has these variables."""
    start_of = starts_of(declared)

    def places_of(operands: list[int]) -> Array:
        """An objective variable that the model has eliminated gets the place -1."""
        names, blocks, offsets = translation.places(np.array(operands, np.int64))
        starts = np.array([start_of.get(name, -1) for name in names], np.int64)[blocks]
        return np.where(starts >= 0, starts + offsets, -1)

    phases = []
    for search in program.searches:
        places = places_of(search.variables)
        variable = _VARIABLE_CHOICES.get(search.variable_choice, VariableChoice.IN_ORDER)
        value = _VALUE_CHOICES.get(search.value_choice, ValueChoice.MINIMUM)
        if (places >= 0).any():
            phases.append(Phase(places[places >= 0], variable, value))

    # An integer that bool2int defines has the place of its Boolean, so a place may come twice.
    places, first = np.unique(places_of(list(program.warm_start)), return_index=True)
    values = np.array(list(program.warm_start.values()), np.int64)[first]
    in_model = places >= 0
    return Guidance(tuple(phases), (places[in_model], values[in_model]) if in_model.any() else None)
