with costs as (
    select scenario, {{ cost_columns('component') }}
    from {{ ref('int_costs') }}
    where kind = 'solution'
    group by scenario
)

select
    costs.* exclude (opening_cost, link_cost),
    solutions.cost,
    costs.opening_cost,
    costs.link_cost
from costs
join {{ ref('solutions') }} as solutions using (scenario)
order by solutions.position
