-- The solution's cost was priced in Python; these parts are priced again in SQL.
with totals as (
    select scenario, sum(cost) as total
    from {{ ref('routes') }}
    group by scenario
)

select scenario, solutions.cost, totals.total
from {{ ref('solutions') }} as solutions
full join totals using (scenario)
where (
    abs(coalesce(totals.total, 0) + opening_cost + link_cost - solutions.cost)
    <= 1e-9 * solutions.cost
) is not true
