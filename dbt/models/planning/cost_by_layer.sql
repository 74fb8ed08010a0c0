select
    scenario,
    prices.collection_cost,
    solutions.alpha_h * prices.secondary_haul as secondary_cost,
    solutions.alpha_c * prices.ring_haul as ring_cost,
    prices.distribution_cost,
    solutions.cost
from {{ ref('solutions') }} as solutions
join {{ ref('int_prices') }} as prices using (scenario)
where prices.kind = 'solution'
order by solutions.position
