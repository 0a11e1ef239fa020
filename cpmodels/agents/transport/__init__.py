"""How nodes get their messages: in the simulator, or over TCP."""
