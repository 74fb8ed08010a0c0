select
    designs.scenario,
    links.origin,
    links.destination,
    links.level,
    links.distance,
    links.flow,
    links.flow * links.distance * case links.level
        when 'collection' then networks.collection
        when 'secondary' then solutions.alpha_h
        when 'ring' then solutions.alpha_c
        when 'distribution' then networks.distribution
    end as cost
from {{ ref('int_links') }} as links
join {{ ref('int_designs') }} as designs using (design)
join {{ ref('solutions') }} as solutions using (scenario)
join {{ source('raw', 'networks') }} as networks on networks.network = designs.network
where designs.kind = 'solution'
order by links.design, links.level, links.origin, links.destination
