"""The Pyomo route: branch and bound over the cases of a model, each a small NLP."""
