with pricings as (
    select design, kind, scenario, rank, unnest(priced_as) as priced_as
    from {{ ref('int_designs') }}
),

levels as (
    select design, level, sum(flow * distance) as haul, sum(cost_basis) as cost_basis
    from {{ ref('int_links') }}
    group by all
),

priced_levels as (
    select
        design,
        priced_as,
        level,
        {{ transport_rate('level') }} * haul as transport_cost,
        {{ link_rate('level') }} * cost_basis as link_cost
    from levels
    join pricings using (design)
    join {{ source('raw', 'scenarios') }} as scenarios on scenarios.scenario = priced_as
    join {{ source('raw', 'networks') }} as networks using (network)
),

parts as (
    select design, priced_as, level as component, transport_cost as cost from priced_levels
    union all
    select design, priced_as, 'link', link_cost from priced_levels
    union all
    select design, priced_as, 'opening', opening_cost from {{ ref('int_hubs') }}
),

components (component, cost_kind, position) as (
    values
    {% for component, kind in cost_components().items() -%}
    ('{{ component }}', '{{ kind }}', {{ loop.index }}){{ ',' if not loop.last }}
    {% endfor %}
)

select pricings.*, components.*, coalesce(sum(parts.cost), 0) as cost
from pricings
cross join components
left join parts using (design, priced_as, component)
group by all
order by pricings.design, pricings.priced_as, components.position
