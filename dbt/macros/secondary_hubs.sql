{# The secondary hubs of a stored design. #}
{% macro secondary_hubs(assignments) -%}
    list_transform(
        list_filter({{ assignments }}, lambda tie: tie.node = tie.hub and tie.hub <> tie.central_hub),
        lambda tie: tie.node
    )
{%- endmacro %}
