-- The solution's cost was priced in Python; these parts are priced again in SQL.
with parts as (
    select scenario, cost + link_cost as cost from {{ ref('links') }}
    union all
    select scenario, opening_cost from {{ ref('hubs') }}
),

totals as (
    select scenario, sum(cost) as total from parts group by scenario
)

select scenario, solutions.cost, totals.total
from {{ ref('solutions') }} as solutions
full join totals using (scenario)
where (abs(totals.total - solutions.cost) <= 1e-9 * solutions.cost) is not true
