select
    designs.scenario,
    ties.node,
    ties.hub,
    ties.central_hub,
    case when ties.node = ties.central_hub then ties.place end as ring_position,
    nodes.name as node_name,
    ties.sent,
    ties.received,
    ties.to_hub as distance_to_hub
from {{ ref('int_ties') }} as ties
join {{ ref('int_designs') }} as designs using (design)
join {{ source('raw', 'nodes') }} as nodes
    on nodes.network = ties.network and nodes.node = ties.node
where designs.kind = 'solution'
order by ties.design, nodes.position
