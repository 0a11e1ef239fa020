"""From a model to flat rows, and from those to the input of each kind of solver."""
