"""The four procedures of Yıldırmaz (2007), as it states them. None is sure to find the optimum."""
