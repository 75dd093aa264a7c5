"""From a spec to a plan of runs to committed results."""
