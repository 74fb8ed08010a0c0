{#
    One row a pair of nodes with flow, in each of `designs`, with the lengths of its route's legs.
    It names no database, so that a view on it still works when the file is renamed or attached.
#}
{% macro route_legs(designs) -%}
    select
        designs.design,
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
        end as secondary_legs,
        coalesce(paths.distance, 0) as ring_legs,
        destinations.from_hub as distribution,
        origins.to_hub + secondary_legs + ring_legs + destinations.from_hub as distance,
        direct.value as direct_distance
    from {{ source('raw', 'flows').include(database=false) }} as flows
    join {{ ref('int_ties').include(database=false) }} as origins
        on origins.network = flows.network and origins.node = flows.origin
    join {{ designs }} as designs on designs.design = origins.design
    join {{ ref('int_ties').include(database=false) }} as destinations
        on destinations.design = origins.design and destinations.node = flows.destination
    join {{ source('raw', 'distances').include(database=false) }} as direct
        on direct.network = flows.network
        and direct.origin = flows.origin
        and direct.destination = flows.destination
    left join {{ ref('int_ring_paths').include(database=false) }} as paths
        on paths.design = origins.design
        and paths.origin = origins.central_hub
        and paths.destination = destinations.central_hub
        and paths.is_taken
{%- endmacro %}
