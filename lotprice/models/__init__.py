"""The formulations, in Pyomo. Numbers in brackets are equations of Yıldırmaz (2007).

Read `blocks` for the data and the profits, then `game`, `single` and `contracts`.
"""
