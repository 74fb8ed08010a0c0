with costs as (
    select scenario, rank, {{ cost_columns('cost_kind') }}
    from {{ ref('int_costs') }}
    where kind in ('solution', 'alternative')
    group by all
)

select
    scenario,
    rank,
    ranks.cost,
    case
        when ranks.cost = best.cost then 0
        else {{ percent(difference('ranks.cost', 'best.cost'), 'best.cost') }}
    end as extra_pct,
    ranks.ring,
    ranks.proved,
    ranks.bound,
    ranks.p,
    ranks.q,
    {{ secondary_hubs('ranks.assignments') }} as secondary_hubs,
    costs.* exclude (scenario, rank)
from {{ ref('int_ranks') }} as ranks
join costs using (scenario, rank)
join {{ ref('solutions') }} as best using (scenario)
order by best.position, rank
