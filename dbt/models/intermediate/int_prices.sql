with hauls as (
    select
        design,
        {% for level in ['collection', 'secondary', 'ring', 'distribution'] -%}
        sum(flow * distance) filter (where level = '{{ level }}') as {{ level }},
        {% endfor %}
    from {{ ref('int_links') }}
    group by design
)

select
    designs.design,
    designs.kind,
    designs.scenario,
    designs.demand_scenario,
    designs.network,
    networks.collection * coalesce(hauls.collection, 0) as collection_cost,
    coalesce(hauls.secondary, 0) as secondary_haul,
    coalesce(hauls.ring, 0) as ring_haul,
    networks.distribution * coalesce(hauls.distribution, 0) as distribution_cost
from {{ ref('int_designs') }} as designs
join {{ source('raw', 'networks') }} as networks using (network)
left join hauls using (design)
