with ties as (
    select design, network, unnest(assignments, recursive := true)
    from {{ ref('int_designs') }}
),

ring as (
    select design, unnest(ring) as central_hub, generate_subscripts(ring, 1)::integer as place
    from {{ ref('int_designs') }}
),

sent as (
    select network, origin as node, sum(value) as sent
    from {{ source('raw', 'flows') }}
    group by all
),

received as (
    select network, destination as node, sum(value) as received
    from {{ source('raw', 'flows') }}
    group by all
)

select
    ties.*,
    ring.place,
    coalesce(sent.sent, 0) as sent,
    coalesce(received.received, 0) as received,
    to_hub.value as to_hub,
    from_hub.value as from_hub,
    to_ring.value as to_ring,
    from_ring.value as from_ring
from ties
join ring using (design, central_hub)
left join sent using (network, node)
left join received using (network, node)
{% for leg, origin, destination in [
    ('to_hub', 'node', 'hub'),
    ('from_hub', 'hub', 'node'),
    ('to_ring', 'hub', 'central_hub'),
    ('from_ring', 'central_hub', 'hub'),
] -%}
join {{ source('raw', 'distances') }} as {{ leg }}
    on {{ leg }}.network = ties.network
    and {{ leg }}.origin = ties.{{ origin }}
    and {{ leg }}.destination = ties.{{ destination }}
{% endfor -%}
order by ties.design
