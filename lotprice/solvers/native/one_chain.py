"""One chain in, one `Solution` out, by a native method."""

import numpy as np

from lotprice.chain import Chain
from lotprice.options import Offer, Options
from lotprice.scenarios import Scenario
from lotprice.solution import Solution
from lotprice.solvers.native import exact
from lotprice.solvers.native.chains import Chains
from lotprice.solvers.native.results import Results


def solve(chain: Chain, scenario: Scenario, options: Options) -> Solution:
    results = exact.solve(Chains.of(chain, scenario), scenario, options)
    return results.solution(chain, scenario, "exact")


def respond(chain: Chain, scenario: Scenario, offer: Offer) -> Solution:
    chains = Chains.of(chain, scenario)
    if offer.buyer_freight_share is not None:
        chains = chains.with_share(offer.buyer_freight_share)
    results = Results.answering(
        chains,
        np.array([offer.wholesale_price]),
        offer.min_order_quantity or 0.0,
        offer.min_annual_volume or 0.0,
    )
    return results.solution(chain, scenario, "exact", **vars(offer))
