with served as (
    select scenario, hub, count(*) as nodes, sum(sent) as sent, sum(received) as received
    from {{ ref('assignments') }}
    group by all
),

-- Each unit enters a hub once: from one of the hub's own nodes, or from another hub.
from_hubs as (
    select scenario, destination as hub, sum(flow) as flow
    from {{ ref('links') }}
    where level in ('secondary', 'ring')
    group by all
),

terms as (
    select scenario, hub, opening_cost, load, capacity
    from {{ ref('int_hubs') }}
    join {{ ref('int_designs') }} using (design)
    where kind = 'solution'
)

select
    scenario,
    hub,
    case when hub = central_hub then 'central' else 'secondary' end as level,
    assignments.ring_position,
    assignments.central_hub,
    served.sent + coalesce(from_hubs.flow, 0) as throughput,
    assignments.node_name as hub_name,
    served.nodes,
    served.sent,
    served.received,
    terms.opening_cost,
    terms.load,
    terms.capacity,
    {{ percent('terms.load', 'terms.capacity') }} as utilisation_pct
from {{ ref('assignments') }} as assignments
join served using (scenario, hub)
join terms using (scenario, hub)
left join from_hubs using (scenario, hub)
where assignments.node = assignments.hub
order by scenario, ring_position nulls last, hub
