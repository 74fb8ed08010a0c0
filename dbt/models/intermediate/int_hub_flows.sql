select
    origins.design,
    origins.hub as origin_hub,
    destinations.hub as destination_hub,
    origins.central_hub as origin_central_hub,
    destinations.central_hub as destination_central_hub,
    sum(flows.value) as flow
from {{ source('raw', 'flows') }} as flows
join {{ ref('int_ties') }} as origins
    on origins.network = flows.network and origins.node = flows.origin
join {{ ref('int_ties') }} as destinations
    on destinations.design = origins.design and destinations.node = flows.destination
where origins.hub <> destinations.hub
group by all
