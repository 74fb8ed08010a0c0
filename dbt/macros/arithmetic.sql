{# a - b, but 0 where they differ only by the order in which their terms were summed. #}
{% macro difference(a, b) -%}
    case when abs({{ a }} - {{ b }}) <= 1e-11 * abs({{ a }}) then 0 else {{ a }} - {{ b }} end
{%- endmacro %}

{% macro percent(part, whole) -%}
    100 * ({{ part }}) / nullif({{ whole }}, 0)
{%- endmacro %}

{# A row of int_prices, at the factors of a row of solutions. #}
{% macro cost_at(prices, factors) -%}
    (
        {{ prices }}.collection_cost
        + {{ factors }}.alpha_h * {{ prices }}.secondary_haul
        + {{ factors }}.alpha_c * {{ prices }}.ring_haul
        + {{ prices }}.distribution_cost
    )
{%- endmacro %}
