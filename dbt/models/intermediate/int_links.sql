with ties as (
    select * from {{ ref('int_ties') }}
),

leaving as (
    select design, origin_hub as node, sum(flow) as flow
    from {{ ref('int_hub_flows') }}
    group by all
),

arriving as (
    select design, destination_hub as node, sum(flow) as flow
    from {{ ref('int_hub_flows') }}
    group by all
),

-- A path's last leg carries its origin's flow to that hub, and to all beyond it that way round.
ring_legs as (
    select
        design,
        previous_hub,
        destination,
        last_leg,
        sum(case when is_taken then flow else 0 end) over (
            partition by design, origin, direction order by steps desc
        ) as flow
    from {{ ref('int_ring_paths') }}
),

links as (
    select
        design, node as origin, hub as destination, 'collection' as level, to_hub as distance,
        sent as flow
    from ties
    where node <> hub

    union all

    select design, hub, node, 'distribution', from_hub, received
    from ties
    where node <> hub

    union all

    select design, hub, central_hub, 'secondary', to_ring, coalesce(leaving.flow, 0)
    from ties
    left join leaving using (design, node)
    where node = hub and hub <> central_hub

    union all

    select design, central_hub, hub, 'secondary', from_ring, coalesce(arriving.flow, 0)
    from ties
    left join arriving using (design, node)
    where node = hub and hub <> central_hub

    union all

    select design, previous_hub, destination, 'ring', last_leg, sum(flow)
    from ring_legs
    group by design, previous_hub, destination, last_leg
)

-- A link is paid for once, at the mean of its two directions, so each direction has half.
select links.*, coalesce(given.value, links.distance) / 2 as cost_basis
from links
join {{ ref('int_designs') }} as designs using (design)
left join {{ source('raw', 'link_costs') }} as given using (network, origin, destination)
