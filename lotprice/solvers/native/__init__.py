"""NumPy methods over arrays of chains. They share no algebra or search with the Pyomo route."""
