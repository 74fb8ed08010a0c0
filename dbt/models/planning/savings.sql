with today as (
    select priced_as as scenario, sum(cost) as today_cost, {{ cost_columns('component', 'today_') }}
    from {{ ref('int_costs') }}
    where kind = 'today'
    group by priced_as
)

select
    scenario,
    network,
    status,
    cost,
    today_cost,
    {{ difference('today_cost', 'cost') }} as saving,
    {{ percent('saving', 'today_cost') }} as saving_pct,
    today.* exclude (scenario, today_cost),
    scenario in (
        select scenario from {{ ref('violations') }} where design = 'today'
    ) as today_breaks_limits
from {{ ref('solutions') }}
join today using (scenario)
order by position
