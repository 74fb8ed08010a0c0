with pairs as (
    select
        scenario,
        simplex.network,
        method,
        backend,
        simplex.seconds as simplex_seconds,
        barrier.seconds as barrier_seconds,
        simplex.status as simplex_status,
        barrier.status as barrier_status,
        simplex.bb_nodes as simplex_bb_nodes,
        barrier.bb_nodes as barrier_bb_nodes,
        simplex.relaxation_simplex_iterations as simplex_iterations,
        barrier.relaxation_barrier_iterations as barrier_iterations,
        {% for setting in ['threads', 'gap_limit', 'seed', 'warm_start', 'alternatives', 'versions'] -%}
        simplex.{{ setting }} is not distinct from barrier.{{ setting }} and
        {% endfor -%}
        barrier.relaxation_barrier_iterations is not null as comparable
    from {{ ref('solve_stats') }} as simplex
    join {{ ref('solve_stats') }} as barrier using (scenario, method, backend)
    where simplex.lp = 'simplex' and barrier.lp = 'barrier'
)

select
    *,
    case
        when comparable and simplex_status = 'optimal' and barrier_status = 'optimal'
            then {{ percent('barrier_seconds - simplex_seconds', 'simplex_seconds') }}
    end as improvement_pct
from pairs
order by scenario, method, backend
