-- Every current solve adds its designs and its bounds to one ranking.
with solves as (
    select * from {{ ref('int_current_solves') }}
    where status in ('optimal', 'feasible', 'no_solution')
),

found as (
    select solve_id, 1 as own_rank, cost, bound, ring, assignments from solves

    union all by name

    select
        solve_id,
        1 + generate_subscripts(runners_up, 1) as own_rank,
        unnest(runners_up, max_depth := 2)
    from solves
),

preferred as (
    select
        scenario,
        solve_id,
        method,
        found.cost,
        found.ring,
        found.assignments,
        row_number() over (
            partition by scenario
            order by
                found.cost, status <> 'optimal', method <> 'search', method, backend, lp, solve_id,
                own_rank
        ) as preference
    from found
    join solves using (solve_id)
    where found.ring is not null and status <> 'no_solution'
),

best_of_each_set as (
    select * from preferred
    qualify row_number() over (partition by scenario, list_sort(ring) order by preference) = 1
),

ranked as (
    select
        best_of_each_set.* exclude (preference),
        row_number() over (partition by scenario order by preference)::integer as rank
    from best_of_each_set
    join {{ source('raw', 'scenarios') }} as scenarios using (scenario)
    qualify rank <= scenarios.alternatives
),

-- A bound on one rank holds for all later ones. A bound that a known design undercuts is wrong,
-- and proves nothing.
bounds as (
    select scenario, rank, max(least(found.bound, ranked.cost)) as bound
    from found
    join solves using (solve_id)
    join ranked using (scenario)
    where own_rank = rank and found.bound <= ranked.cost * (1 + 1e-6)
    group by all
),

bounded as (
    select ranked.*, max(bounds.bound) over (partition by scenario order by rank) as bound
    from ranked
    left join bounds using (scenario, rank)
)

select
    *,
    {{ gap('cost', 'bound') }} as gap,
    coalesce(gap <= 1e-6, false) as proved,
    len(ring)::integer as p,
    len({{ secondary_hubs('assignments') }})::integer as q
from bounded
