"""A constraint that you add binds the supplier. One in the block `buyer` binds the buyer."""

import pyomo.environ as pyo

import lotprice as lp

chain = lp.example("thesis")

model = lp.build_model(chain, "buyer-freight")
model.regulated = pyo.Constraint(expr=model.wholesale_price <= 9)
capped = lp.solve_model(model)
print(f"Price capped at 9: he earns {capped.supplier_profit:.6f} with {model.trucks.value} trucks")

model = lp.build_model(chain, "buyer-freight")
model.buyer.warehouse = pyo.Constraint(expr=model.order_quantity <= 100)
stored = lp.solve_model(model)
print(f"Her warehouse holds 100: he asks {stored.wholesale_price:.4f}")
