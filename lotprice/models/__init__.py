"""The formulations, in Pyomo. Numbers in brackets are equations of Yıldırmaz (2007).

Read `profits` and `blocks` first, then `game`, `single` and `contracts`.
"""
