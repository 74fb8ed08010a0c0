with ranks as (
    select
        scenario,
        ranks.rank,
        ranks.ring,
        ranks.assignments,
        scenarios.network,
        networks.base_network,
        scenarios.alike_key,
        [p_min, p_max, q_min, q_max] as hub_counts,
        list_sort(list_transform(ranks.assignments, lambda tie: tie.node)) as nodes
    from {{ ref('int_ranks') }} as ranks
    join {{ source('raw', 'scenarios') }} as scenarios using (scenario)
    join {{ source('raw', 'networks') }} as networks using (network)
),

todays as (
    select
        network,
        list(node order by ring_position) filter (where ring_position is not null) as ring,
        list({'node': node, 'hub': hub, 'central_hub': central_hub}) as assignments
    from {{ source('raw', 'baselines') }}
    group by network
),

designs as (
    select
        case when rank = 1 then 'solution' else 'alternative' end as kind,
        scenario,
        rank,
        [scenario] as priced_as,
        network,
        ring,
        assignments
    from ranks

    union all

    -- Each solution on the flows of every other demand for the same nodes.
    select 'other_demand', own.scenario, 1, [other.scenario], other.network, own.ring, own.assignments
    from ranks as own
    join ranks as other using (rank, base_network, nodes, alike_key, hub_counts)
    where rank = 1 and own.scenario <> other.scenario

    union all

    -- Its loads are the same in every scenario, so it is one design with many prices.
    select 'today', null, null, priced_as, network, ring, assignments
    from todays
    join (
        select network, list(scenario) as priced_as from {{ source('raw', 'scenarios') }} group by all
    ) using (network)
)

select row_number() over (order by scenario, network, rank)::integer as design, *
from designs
