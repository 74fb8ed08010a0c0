with hubs as (
    select design, central_hub as hub, 'central' as level, sum(sent) as sent, sum(received) as received
    from {{ ref('int_ties') }}
    group by all

    union all

    select design, hub, 'secondary', sum(sent), sum(received)
    from {{ ref('int_ties') }}
    where hub <> central_hub
    group by all
),

pricings as (
    select design, unnest(priced_as) as priced_as from {{ ref('int_designs') }}
)

select
    design,
    priced_as,
    hub,
    level,
    -- Only today's network can have a hub whose cost is not given.
    coalesce(
        cost.value, case level when 'central' then central_cost else secondary_cost end, 0
    ) as opening_cost,
    case capacity_counts
        when 'sent' then sent
        when 'received' then received
        when 'both' then sent + received
    end as load,
    coalesce(
        capacity.value, case level when 'central' then central_capacity else secondary_capacity end
    ) as capacity
from hubs
join pricings using (design)
join {{ source('raw', 'scenarios') }} as scenarios on scenarios.scenario = priced_as
{% for term in ['cost', 'capacity'] -%}
left join {{ source('raw', 'site_values') }} as {{ term }}
    on {{ term }}.network = scenarios.network
    and {{ term }}.node = hub
    and {{ term }}.heading
    = case level when 'central' then central_{{ term }}_column else secondary_{{ term }}_column end
{% endfor %}
