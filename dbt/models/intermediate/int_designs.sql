with best as (
    select
        solutions.*,
        networks.base_network,
        solves.assignments,
        list_sort(list_transform(solves.assignments, lambda tie: tie.node)) as nodes
    from {{ ref('solutions') }} as solutions
    join {{ ref('int_current_solves') }} as solves using (solve_id)
    join {{ source('raw', 'networks') }} as networks on networks.network = solutions.network
),

designs as (
    -- Each design on its own flows, and on those of every other demand for the same nodes.
    select
        case when own.scenario = other.scenario then 'solution' else 'other_demand' end as kind,
        own.scenario,
        other.scenario as demand_scenario,
        other.network,
        own.ring,
        own.assignments
    from best as own
    join best as other using (
        base_network, nodes, p, q, alpha_c, alpha_h, must_be_central, must_be_secondary, never_hub
    )

    union all

    select
        'today',
        null,
        null,
        network,
        list(node order by ring_position) filter (where ring_position is not null),
        list({'node': node, 'hub': hub, 'central_hub': central_hub})
    from {{ source('raw', 'baselines') }}
    group by network
)

select row_number() over (order by scenario, network)::integer as design, *
from designs
