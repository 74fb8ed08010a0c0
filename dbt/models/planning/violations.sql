with pricings as (
    select
        designs.design,
        designs.kind,
        designs.scenario,
        priced_as,
        scenarios.network,
        scenarios.max_access,
        scenarios.max_route
    from (
        select design, kind, scenario, unnest(priced_as) as priced_as
        from {{ ref('int_designs') }}
        where kind in ('today', 'other_demand')
    ) as designs
    join {{ source('raw', 'scenarios') }} as scenarios on scenarios.scenario = priced_as
),

with_max_route as (
    select distinct design, scenario, network from pricings where max_route is not null
),

routes as (
    {{ route_legs('with_max_route') }}
),

measured as (
    select
        design,
        priced_as,
        level || '_capacity' as setting,
        hub as node,
        null as other_node,
        load as value,
        capacity as allowed
    from {{ ref('int_hubs') }}

    union all

    select design, priced_as, 'max_access', node, hub, greatest(to_hub, from_hub), max_access
    from {{ ref('int_ties') }}
    join pricings using (design)
    where max_access is not null

    union all

    select design, priced_as, 'max_route', origin, destination, distance, max_route
    from routes
    join pricings using (design)
    where origin <> destination
)

select
    scenarios.scenario,
    case when kind = 'today' then 'today' else 'solution' end as design,
    networks.demand,
    priced_as as demand_scenario,
    setting,
    node,
    other_node,
    value,
    allowed,
    value - allowed as excess,
    {{ percent('value - allowed', 'allowed') }} as excess_pct
from measured
join pricings using (design, priced_as)
join {{ source('raw', 'networks') }} as networks on networks.network = pricings.network
join {{ source('raw', 'scenarios') }} as scenarios
    on scenarios.scenario = coalesce(pricings.scenario, priced_as)
where {{ exceeds('value', 'allowed') }}
order by scenarios.position, kind desc, priced_as, setting, excess desc, node, other_node
