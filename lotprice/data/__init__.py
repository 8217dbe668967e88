"""Example chains, the thesis's test bed and its published figures."""
