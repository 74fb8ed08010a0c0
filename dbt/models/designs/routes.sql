-- A view, as it has a row for every pair of nodes in every scenario. It names no database, so
-- that the file still works when it is renamed or attached.
{{ config(materialized='view') }}

with legs as (
    select
        designs.scenario,
        designs.network,
        flows.origin,
        flows.destination,
        flows.value as flow,
        origins.hub as origin_hub,
        destinations.hub as destination_hub,
        origins.to_hub as collection,
        case
            when origins.hub = destinations.hub then 0
            else origins.to_ring + destinations.from_ring
        end as secondary,
        coalesce(paths.distance, 0) as ring,
        destinations.from_hub as distribution
    from {{ source('raw', 'flows').include(database=false) }} as flows
    join {{ ref('int_ties').include(database=false) }} as origins
        on origins.network = flows.network and origins.node = flows.origin
    join {{ ref('int_designs').include(database=false) }} as designs
        on designs.design = origins.design and designs.kind = 'solution'
    join {{ ref('int_ties').include(database=false) }} as destinations
        on destinations.design = origins.design and destinations.node = flows.destination
    left join {{ ref('int_ring_paths').include(database=false) }} as paths
        on paths.design = origins.design
        and paths.origin = origins.central_hub
        and paths.destination = destinations.central_hub
        and paths.is_taken
)

select
    legs.scenario,
    legs.origin,
    legs.destination,
    legs.flow,
    legs.collection + legs.secondary + legs.ring + legs.distribution as distance,
    legs.flow * (
        networks.collection * legs.collection
        + solutions.alpha_h * legs.secondary
        + solutions.alpha_c * legs.ring
        + networks.distribution * legs.distribution
    ) as cost,
    legs.origin_hub,
    legs.destination_hub,
    direct.value as direct_distance
from legs
join {{ ref('solutions').include(database=false) }} as solutions
    on solutions.scenario = legs.scenario
join {{ source('raw', 'networks').include(database=false) }} as networks
    on networks.network = legs.network
join {{ source('raw', 'distances').include(database=false) }} as direct
    on direct.network = legs.network
    and direct.origin = legs.origin
    and direct.destination = legs.destination
