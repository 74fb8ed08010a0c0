with priced as (
    select
        prices.scenario,
        prices.demand_scenario,
        networks.base_network,
        own_networks.demand as designed_for,
        networks.demand,
        {{ cost_at('prices', 'best') }} as cost,
        best.status = 'optimal' as proved,
        own.position,
        best.position as demand_position
    from {{ ref('int_prices') }} as prices
    join {{ ref('solutions') }} as own on own.scenario = prices.scenario
    join {{ ref('solutions') }} as best on best.scenario = prices.demand_scenario
    join {{ source('raw', 'networks') }} as own_networks on own_networks.network = own.network
    join {{ source('raw', 'networks') }} as networks on networks.network = best.network
    qualify count(*) over (partition by prices.scenario) > 1
),

-- Where a demand's own design is unproved, another demand's may be cheaper under it.
compared as (
    select *, min(cost) over (partition by demand_scenario) as best_cost
    from priced
)

select
    scenario,
    demand_scenario,
    base_network,
    designed_for,
    demand,
    cost,
    best_cost,
    {{ difference('cost', 'best_cost') }} as regret,
    {{ percent('regret', 'best_cost') }} as regret_pct,
    proved
from compared
order by position, demand_position
