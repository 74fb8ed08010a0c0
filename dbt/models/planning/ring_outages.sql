-- With one link out the ring is a line, and each of its links carries all flow between the hubs
-- before it and the hubs after it. Running sums give these loads in p² rows a design.
with paths as (
    select paths.*
    from {{ ref('int_ring_paths') }} as paths
    join {{ ref('int_designs') }} as designs using (design)
    where designs.kind in ('solution', 'today')
),

-- A line runs forward from `origin`. Of each hub: its flow with the `steps` hubs behind it.
behind as (
    select
        back.design,
        back.origin as hub,
        back.steps,
        sum(back.flow + forth.flow) over (
            partition by back.design, back.origin order by back.steps
        ) as flow
    from paths as back
    join paths as forth
        on forth.design = back.design
        and forth.origin = back.destination
        and forth.destination = back.origin
    where back.direction = -1 and forth.direction = 1
),

totals as (
    select design, hub, sum(sent) as sent, sum(received) as received
    from (
        select design, origin as hub, flow as sent, 0 as received from paths where direction = 1
        union all
        select design, destination, 0, flow from paths where direction = 1
    )
    group by all
),

loads as (
    select
        line.*,
        sum(totals.sent - coalesce(behind.flow, 0)) over so_far as forward,
        sum(totals.received - coalesce(behind.flow, 0)) over so_far as backward
    from paths as line
    join totals on totals.design = line.design and totals.hub = line.previous_hub
    left join behind
        on behind.design = line.design
        and behind.hub = line.previous_hub
        and behind.steps = line.steps - 1
    where line.direction = 1
    window so_far as (partition by line.design, line.origin order by line.steps)
),

ring_links as (
    select * from {{ ref('int_links') }} where level = 'ring'
),

outages as (
    select
        loads.design,
        arg_max(loads.destination, steps) as hub_a,
        loads.origin as hub_b,
        (origin_place + p - 2) % p + 1 as ring_position,
        p = 2 as disconnects,
        sum(forward + backward) as crossing,
        sum(forward * last_leg + backward * back.distance) as haul,
        max(greatest(
            {'flow': forward, 'origin': previous_hub, 'destination': loads.destination},
            {'flow': backward, 'origin': loads.destination, 'destination': previous_hub}
        )) as heaviest
    from loads
    join ring_links as back
        on back.design = loads.design
        and back.origin = loads.destination
        and back.destination = loads.previous_hub
    where p > 2 or origin_place = 2  -- two hubs have one link
    group by loads.design, loads.origin, origin_place, p
),

intact as (
    select design, sum(flow * distance) as intact_haul, max(flow) as heaviest_load
    from ring_links
    group by design
),

prices as (
    select design, kind, priced_as, sum(cost) as cost from {{ ref('int_costs') }} group by all
),

priced as (
    select
        outages.*,
        kind,
        priced_as,
        intact.heaviest_load,
        case when kind = 'today' then prices.cost else solutions.cost end as intact_cost,
        solutions.position,
        case when not disconnects then heaviest end as busiest,
        case
            when not disconnects then unit_cost * alpha_c * {{ difference('haul', 'intact_haul') }}
        end as extra_cost
    from outages
    join intact using (design)
    join prices using (design)
    join {{ ref('solutions') }} as solutions on solutions.scenario = priced_as
)

select
    -- Not the scenario's key, so that whatever selects or joins by key sees one ring.
    case when kind = 'today' then 'today' else priced_as end as scenario,
    ring_position,
    hub_a,
    hub_b,
    disconnects,
    case when disconnects then crossing else 0 end as stranded_flow,
    intact_cost + extra_cost as cost,
    extra_cost,
    {{ percent('extra_cost', 'intact_cost') }} as extra_cost_pct,
    busiest.flow as heaviest_load,
    busiest.origin as heaviest_origin,
    busiest.destination as heaviest_destination,
    priced.heaviest_load as intact_heaviest_load,
    priced_as
from priced
order by kind = 'today', position, ring_position
