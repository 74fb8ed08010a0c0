with priced as (
    select
        solutions.*,
        {{ cost_at('today', 'solutions') }} as today_cost,
        today.collection_cost as today_collection_cost,
        solutions.alpha_h * today.secondary_haul as today_secondary_cost,
        solutions.alpha_c * today.ring_haul as today_ring_cost,
        today.distribution_cost as today_distribution_cost
    from {{ ref('solutions') }} as solutions
    join {{ ref('int_prices') }} as today using (network)
    where today.kind = 'today'
)

select
    scenario,
    network,
    status,
    cost,
    today_cost,
    {{ difference('today_cost', 'cost') }} as saving,
    {{ percent('saving', 'today_cost') }} as saving_pct,
    today_collection_cost,
    today_secondary_cost,
    today_ring_cost,
    today_distribution_cost
from priced
order by position
