with costs as (
    select scenario, priced_as as demand_scenario, sum(cost) as cost
    from {{ ref('int_costs') }}
    where kind in ('solution', 'other_demand')
    group by scenario, priced_as
    qualify count(*) over (partition by scenario) > 1
),

broken as (
    select distinct scenario, demand_scenario from {{ ref('violations') }} where design <> 'today'
),

priced as (
    select
        costs.*,
        networks.base_network,
        own_networks.demand as designed_for,
        networks.demand,
        best.proved,
        broken.scenario is not null as breaks_limits,
        own.position,
        other.position as demand_position
    from costs
    left join broken using (scenario, demand_scenario)
    join {{ ref('int_ranks') }} as best on best.scenario = demand_scenario and best.rank = 1
    join {{ source('raw', 'scenarios') }} as own on own.scenario = costs.scenario
    join {{ source('raw', 'scenarios') }} as other on other.scenario = demand_scenario
    join {{ source('raw', 'networks') }} as own_networks on own_networks.network = own.network
    join {{ source('raw', 'networks') }} as networks on networks.network = other.network
),

-- Where a demand's own design is unproved, another demand's may be cheaper under it.
compared as (
    select
        *, min(cost) filter (where not breaks_limits) over (partition by demand_scenario) as best_cost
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
    proved,
    breaks_limits
from compared
order by position, demand_position
