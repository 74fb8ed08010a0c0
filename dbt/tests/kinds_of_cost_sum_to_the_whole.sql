-- Each whole was priced in Python; its parts are priced again in SQL.
with totals as (
    select scenario, cost, transport_cost + opening_cost + link_cost as total
    from {{ ref('solutions') }}

    union all

    select scenario, cost, transport_cost + opening_cost + link_cost
    from {{ ref('alternatives') }}

    union all

    select scenario, cost, {{ cost_components() | join('_cost + ') }}_cost
    from {{ ref('cost_by_layer') }}
)

select * from totals
where (abs(total - cost) <= 1e-9 * cost) is not true
