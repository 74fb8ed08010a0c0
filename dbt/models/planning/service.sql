with chosen as (
    select design, scenario, network from {{ ref('int_designs') }} where kind in ('solution', 'today')
),

routes as (
    {{ route_legs('chosen') }}
),

totals as (
    select
        design,
        sum(flow) as total_flow,
        sum(flow * distance) as haul,
        max({'distance': distance, 'origin': origin, 'destination': destination}) as longest,
        -- Flow within one node has no direct trip to be compared with.
        sum(case when origin <> destination then flow * distance end) as routed_haul,
        sum(flow * direct_distance) as direct_haul,
        max(distance / nullif(direct_distance, 0)) as worst_ratio
    from routes
    group by design
),

figures as (
    select
        scenario,
        network,
        coalesce(total_flow, 0) as total_flow,
        haul / total_flow as mean_distance,
        longest.distance as longest_distance,
        longest.origin as longest_origin,
        longest.destination as longest_destination,
        {{ percent('routed_haul - direct_haul', 'direct_haul') }} as detour_pct,
        100 * (worst_ratio - 1) as worst_detour_pct
    from chosen
    left join totals using (design)
),

today as (
    select network, columns(* exclude (scenario, network, total_flow)) as 'today_\0'
    from figures
    where scenario is null
)

select figures.* exclude (network), today.* exclude (network)
from figures
join {{ source('raw', 'scenarios') }} as scenarios using (scenario)
left join today on today.network = figures.network
order by scenarios.position
