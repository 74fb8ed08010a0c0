select
    designs.scenario,
    links.origin,
    links.destination,
    links.level,
    links.distance,
    links.flow,
    links.flow * links.distance * {{ transport_rate('links.level') }} as cost,
    links.cost_basis * {{ link_rate('links.level') }} as link_cost
from {{ ref('int_links') }} as links
join {{ ref('int_designs') }} as designs using (design)
join {{ source('raw', 'scenarios') }} as scenarios using (scenario)
join {{ source('raw', 'networks') }} as networks on networks.network = designs.network
where designs.kind = 'solution'
order by links.design, links.level, links.origin, links.destination
