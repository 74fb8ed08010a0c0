with attempts as (
    select
        *,
        -- A crash says nothing about speed.
        case when status <> 'error' then seconds end as timed,
        count(distinct (method, backend, lp)) over (partition by network) as rivals,
        count(*) filter (where status = 'optimal') over (partition by scenario) as proofs
    from {{ ref('solve_stats') }}
    where status <> 'infeasible'
)

select
    network,
    method,
    backend,
    lp,
    count(*) as scenarios,
    avg((status = 'optimal')::integer) as share_solved,
    min(timed) as min_seconds,
    avg(timed) as mean_seconds,
    max(timed) as max_seconds,
    avg(bb_nodes) as mean_bb_nodes,
    count(*) filter (where proofs = rivals) as shared_scenarios,
    avg(timed) filter (where proofs = rivals) as shared_mean_seconds
from attempts
group by network, method, backend, lp
order by network, method, backend, lp
