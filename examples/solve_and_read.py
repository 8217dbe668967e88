"""Solve the game, read the result, and ask what the buyer does at a rounder price."""

import lotprice as lp

chain = lp.example("thesis")
best = lp.solve(chain, "buyer-freight")
print(best)

for price in (10.77, 10.78):
    answer = lp.respond(chain, price)
    print(f"At {price} she takes {answer.trucks} trucks and he earns {answer.supplier_profit:.2f}")
