"""The same model on every solver that is installed."""

import lotprice as lp

model = lp.build_model(lp.example("cliff"), "buyer-freight")
for solver in ("cyipopt", "casadi-ipopt", "casadi-uno", "slsqp", "pounce", "scip"):
    try:
        best = lp.solve_model(model, solver=solver, time_limit=60)
    except lp.InputError as error:
        print(error)
    else:
        print(f"{best.solver}: {best.supplier_profit:.6f}")
