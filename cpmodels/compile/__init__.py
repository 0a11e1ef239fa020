"""From a model to flat rows, and from those to the input of each kind of solver."""

from cpmodels import model as model  # TEMPORARY: until model/ no longer imports the compiler
