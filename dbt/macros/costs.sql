{# The components of a cost, in order, each with its kind. #}
{% macro cost_components() %}
    {{ return({
        'collection': 'transport',
        'secondary': 'transport',
        'ring': 'transport',
        'distribution': 'transport',
        'opening': 'opening',
        'link': 'link',
    }) }}
{% endmacro %}

{# Rows of int_costs as columns, one for each `component` or each `cost_kind`. #}
{% macro cost_columns(by, prefix='') -%}
    {% set names = cost_components().keys() if by == 'component' else cost_components().values() %}
    {% for name in names | unique -%}
    sum(cost) filter (where {{ by }} = '{{ name }}') as {{ prefix }}{{ name }}_cost
    {{- ',' if not loop.last }}
    {% endfor %}
{%- endmacro %}

{# Money for a unit of flow over a unit of distance, on a link of this level. #}
{% macro transport_rate(level) -%}
    scenarios.unit_cost * case {{ level }}
        when 'collection' then networks.collection
        when 'secondary' then scenarios.alpha_h
        when 'ring' then scenarios.alpha_c
        when 'distribution' then networks.distribution
    end
{%- endmacro %}

{# What multiplies the `cost_basis` of a link of this level. #}
{% macro link_rate(level) -%}
    case {{ level }}
        when 'ring' then scenarios.ring_link_cost
        when 'secondary' then scenarios.secondary_link_cost
        else 0
    end
{%- endmacro %}
