"""Build one model, change a parameter, and solve again."""

import lotprice as lp

model = lp.build_model(lp.example("thesis"), "buyer-freight")
for truck_cost in (20, 60, 200):
    model.truck_cost = truck_cost
    best = lp.solve_model(model)
    print(f"Trucks at {truck_cost}: price {best.wholesale_price:.4f}, {best.trucks} an order")
