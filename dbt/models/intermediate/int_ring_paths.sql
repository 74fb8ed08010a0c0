with starts as (
    select
        design,
        network,
        unnest(ring) as origin,
        generate_subscripts(ring, 1) as origin_place,
        len(ring) as p
    from {{ ref('int_designs') }}
),

walks as (
    select starts.*, direction, unnest(range(1, p)) as steps
    from starts
    cross join (values (1), (-1)) as directions (direction)
),

stops as (
    select walks.*, previous.origin as previous_hub, reached.origin as destination
    from walks
    join starts as previous
        on previous.design = walks.design
        and previous.origin_place
        = (walks.origin_place - 1 + direction * (steps - 1) + walks.p) % walks.p + 1
    join starts as reached
        on reached.design = walks.design
        and reached.origin_place
        = (walks.origin_place - 1 + direction * steps + walks.p) % walks.p + 1
),

flows as (
    select design, origin_central_hub as origin, destination_central_hub as destination,
        sum(flow) as flow
    from {{ ref('int_hub_flows') }}
    group by all
),

measured as (
    select
        stops.* exclude (network),
        coalesce(flows.flow, 0) as flow,
        legs.value as last_leg,
        sum(legs.value) over (
            partition by stops.design, stops.origin, stops.direction order by stops.steps
        ) as distance
    from stops
    left join flows using (design, origin, destination)
    join {{ source('raw', 'distances') }} as legs
        on legs.network = stops.network
        and legs.origin = stops.previous_hub
        and legs.destination = stops.destination
)

select
    *,
    row_number() over (
        partition by design, origin, destination order by distance, steps, direction desc
    ) = 1 as is_taken
from measured
