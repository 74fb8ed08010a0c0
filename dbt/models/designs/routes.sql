-- A view, as it has a row for every pair of nodes in every scenario. It names no database, so
-- that the file still works when it is renamed or attached.
{{ config(materialized='view') }}

with chosen as (
    select design, scenario, network
    from {{ ref('int_designs').include(database=false) }}
    where kind = 'solution'
),

legs as (
    {{ route_legs('chosen') }}
)

select
    legs.scenario,
    legs.origin,
    legs.destination,
    legs.flow,
    legs.distance,
    scenarios.unit_cost * legs.flow * (
        networks.collection * legs.collection
        + scenarios.alpha_h * legs.secondary_legs
        + scenarios.alpha_c * legs.ring_legs
        + networks.distribution * legs.distribution
    ) as cost,
    legs.origin_hub,
    legs.destination_hub,
    legs.direct_distance
from legs
join {{ source('raw', 'scenarios').include(database=false) }} as scenarios
    on scenarios.scenario = legs.scenario
join {{ source('raw', 'networks').include(database=false) }} as networks
    on networks.network = legs.network
