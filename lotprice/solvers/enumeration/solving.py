"""The Pyomo route: a model in, a `Solution` out."""

import dataclasses
import math
import threading

import numpy as np
import pyomo.environ as pyo

from lotprice.chain import Chain
from lotprice.errors import InfeasibleError, SolverError
from lotprice.limits import LEAST_GAIN
from lotprice.models.build import bare_model, refresh
from lotprice.models.contracts import BASELINE
from lotprice.models.edits import check_edits, may_split_cases, restrictions
from lotprice.models.flat import flatten
from lotprice.models.spec import Model, Spec, spec_of
from lotprice.options import Offer, Options
from lotprice.remarks import with_remarks
from lotprice.scenarios import DEFAULT, Scenario
from lotprice.solution import Solution
from lotprice.solvers.enumeration import finishing, readout
from lotprice.solvers.enumeration.search import Found, Search
from lotprice.solvers.enumeration.whole import search_whole
from lotprice.solvers.nlp import interrupts
from lotprice.solvers.nlp.backend import Backend
from lotprice.solvers.nlp.registry import backend_for, is_global

# Pyomo, CasADi's symbols and Ipopt's MUMPS all keep global state, so threads take turns.
LOCK = threading.RLock()


def solve(
    chain: Chain, scenario: Scenario, options: Options, baseline: Solution | None = None
) -> Solution:
    """`baseline` is the `buyer-freight` equilibrium, for a contract, if it is known already."""
    spec = Spec(
        chain,
        scenario,
        tick=options.tick,
        min_buyer_gain=options.min_buyer_gain,
        buyer_freight_share=options.buyer_freight_share,
    )
    with LOCK:
        return solve_spec(spec, backend_for(options), baseline)


def respond(chain: Chain, scenario: Scenario, offer: Offer, options: Options) -> Solution:
    with LOCK:
        solution = solve_spec(Spec(chain, scenario, offer), backend_for(options))
    return dataclasses.replace(solution, **vars(offer))


def solve_spec(spec: Spec, backend: Backend, baseline: Solution | None = None) -> Solution:
    solution = _solve(bare_model(spec), backend, may_be_edited=False, baseline=baseline)
    return dataclasses.replace(solution, chain=spec.chain)


def solve_model(model: Model, options: Options) -> Solution:
    with LOCK:
        check_edits(model)
        backend = backend_for(options)
        solution = _solve(model, backend, may_be_edited=True)
        if is_global(backend) or not (names := may_split_cases(model)):
            return solution
    warning = (
        f"{names[0]} may leave separate regions, of which a local solver searches only one. "
        'Write it as a Disjunction, or confirm the result with solver="scip".'
    )
    status = "heuristic" if solution.status == "optimal" else solution.status
    return dataclasses.replace(solution, status=status, warnings=(*solution.warnings, warning))


def flattened(model: Model) -> Model:
    """A solved model as one MINLP, with the incentive constraints that its solve needed."""
    return flatten(model, refresh(model), spec_of(model).derived.get("rivals", ()))


def set_baseline(model: Model, spec: Spec, backend: Backend, known: Solution | None) -> Solution:
    """Give a contract model the equilibrium for its present data, but keep a user's own figures."""
    plain = dataclasses.replace(
        spec, scenario=DEFAULT, min_buyer_gain=None, buyer_freight_share=None, derived={}
    )
    derived = spec_of(model).derived
    if derived.get("plain") != plain:
        # A baseline within a global solver's gap would shift what the buyer is owed.
        baseline = known or solve_spec(
            plain, backend_for(Options()) if is_global(backend) else backend
        )
        if baseline.status == "heuristic":
            raise SolverError(
                "time_limit ran out on the buyer-freight equilibrium that the contract starts "
                "from. Allow more time."
            )
        values = baseline.wholesale_price, baseline.supplier_profit, baseline.buyer_profit
        for name, value in zip(BASELINE, values, strict=True):
            if model.component(name).value == derived.get(name, 0):
                derived[name] = max(value or 0.0, 0.0)
                model.component(name).set_value(derived[name])
        derived.update(plain=plain, baseline=baseline)
    return derived["baseline"]


@interrupts.deferred()
@np.errstate(all="ignore")
def _solve(
    model: Model, backend: Backend, may_be_edited: bool, baseline: Solution | None = None
) -> Solution:
    spec = refresh(model)
    is_contract = spec.is_game and spec.scenario.is_contract
    if is_contract:
        baseline = set_baseline(model, spec, backend, baseline)
    if is_contract and baseline is not None and baseline.status == "no-trade":
        _clear(model)
        solution = dataclasses.replace(readout.no_trade(spec), contract_accepted=False)
        return with_remarks(dataclasses.replace(solution, solver=backend.name))
    found = _search(model, spec, backend)
    notes: tuple[str, ...] = ()
    if may_be_edited and not found.has_answer and not found.result.trouble:
        found, notes = _look_into_edits(model, spec, backend, found)
    spec_of(model).derived["rivals"] = found.rivals
    result = found.result
    if result.trouble and not (found.has_answer and result.ran_out_of_time):
        fix = (
            "Allow more time." if result.ran_out_of_time else "Try another solver or its defaults."
        )
        raise SolverError(f"{result.trouble}, so there is no answer to trust. {fix}")
    if found.has_answer:
        solution = dataclasses.replace(readout.trade(model, spec), cliff=found.cliff)
    else:
        _clear(model)
        solution = readout.no_trade(spec)
        if is_contract and baseline is not None:
            solution = _no_contract(model, spec, baseline)
    solution = dataclasses.replace(solution, notes=notes)
    if is_contract:
        solution = dataclasses.replace(
            solution,
            contract_accepted=found.has_answer,
            cliff=None if found.has_answer else solution.cliff,
            **{name: pyo.value(model.component(name)) for name in BASELINE},
        )
    if result.trouble:
        bound = found.sign * result.open_bound if math.isfinite(result.open_bound) else None
        warning = "time_limit ran out, so a better answer may exist."
        solution = dataclasses.replace(
            solution, status="heuristic", bound=bound, warnings=(warning,)
        )
    cases = tuple(
        dataclasses.replace(case, bound=case.bound and found.sign * case.bound)
        for case in result.cases
    )
    return with_remarks(
        dataclasses.replace(solution, solver=found.solver or backend.name, cases=cases)
    )


def _search(model: Model, spec: Spec, backend: Backend, may_walk_away: bool = True) -> Found:
    if is_global(backend):
        return search_whole(model, spec, backend, may_walk_away)
    return Search(model, spec, backend, may_walk_away).run()


def _look_into_edits(
    model: Model, spec: Spec, backend: Backend, first: Found
) -> tuple[Found, tuple[str, ...]]:
    """Tell edits that leave no feasible point, an error, from those that leave no profit."""
    edits = restrictions(model, spec)
    if not edits:
        return first, ()
    listed = "; ".join(edit[:120] for edit in edits[:8])
    found = _search(model, spec, backend, may_walk_away=False)
    if found.result.trouble:
        raise SolverError(f"{found.result.trouble}, so there is no answer to trust.")
    if not found.has_answer:
        if solve_spec(spec, backend).status == "no-trade":
            return first, ()
        _clear(model)
        hers = " with a buyer who answers freely and accepts" if spec.is_game else ""
        raise InfeasibleError(
            f"the model is infeasible: nothing meets these edits{hers}: {listed}. Relax one "
            "of them."
        )
    if not (spec.is_game and spec.scenario.is_contract):
        return first, (f"No trade: all that the edits allow ({listed}) makes a loss.",)
    if pyo.value(model.supplier_profit - model.baseline_supplier_profit * (1 - LEAST_GAIN)) >= 0:
        return found, ("These terms keep to the edits, but earn the supplier no more than none.",)
    return first, (
        f"Every contract that keeps to the edits ({listed}) costs the supplier money, so the "
        "result is the plain buyer-freight equilibrium, which ignores them.",
    )


def _clear(model: Model) -> None:
    """With no answer, no value from an earlier solve may pass for one."""
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(None)
    finishing.choose(model, [])


def _no_contract(model: Model, spec: Spec, baseline: Solution) -> Solution:
    """The equilibrium, as the result of a contract and as the values of its model."""
    share = 1.0 if spec.scenario.shares_freight else None
    solution = dataclasses.replace(
        baseline, scenario=spec.scenario.name, buyer_freight_share=share, notes=(), warnings=()
    )
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(getattr(solution, variable.name, None), skip_validation=True)
    return solution
