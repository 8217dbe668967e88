"""Back ends that solve one small NLP, and the table of solvers."""
