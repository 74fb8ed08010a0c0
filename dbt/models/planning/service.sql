with totals as (
    select
        scenario,
        sum(flow) as total_flow,
        sum(flow * distance) as haul,
        max({'distance': distance, 'origin': origin, 'destination': destination}) as longest,
        -- Flow within one node has no direct trip to be compared with.
        sum(case when origin <> destination then flow * distance end) as routed_haul,
        sum(flow * direct_distance) as direct_haul,
        max(distance / nullif(direct_distance, 0)) as worst_ratio
    from {{ ref('routes') }}
    group by scenario
)

select
    scenario,
    coalesce(total_flow, 0) as total_flow,
    haul / total_flow as mean_distance,
    longest.distance as longest_distance,
    longest.origin as longest_origin,
    longest.destination as longest_destination,
    {{ percent('routed_haul - direct_haul', 'direct_haul') }} as detour_pct,
    100 * (worst_ratio - 1) as worst_detour_pct
from {{ ref('solutions') }} as solutions
left join totals using (scenario)
order by solutions.position
