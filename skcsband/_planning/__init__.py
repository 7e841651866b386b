"""How many rows an experiment will need, by simulating the comparison itself."""
