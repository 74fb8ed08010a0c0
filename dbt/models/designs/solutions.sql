with cheapest as (
    select *
    from {{ ref('int_current_solves') }}
    where ring is not null and status in ('optimal', 'feasible')
    qualify row_number() over (
        partition by scenario
        order by cost, status <> 'optimal', method <> 'search', method, backend, lp, solve_id
    ) = 1
),

-- A bound that a known design undercuts is wrong, and proves nothing.
bounds as (
    select scenario, max(least(solves.bound, cheapest.cost)) as bound
    from {{ ref('int_current_solves') }} as solves
    join cheapest using (scenario)
    where solves.status in ('optimal', 'feasible', 'no_solution')
        and solves.bound <= cheapest.cost * (1 + 1e-6)
    group by scenario
),

gaps as (
    select
        scenario,
        bounds.bound,
        case when cost > 0 then (cost - bounds.bound) / cost else 0 end as gap
    from bounds
    join cheapest using (scenario)
)

select
    scenario,
    scenarios.network,
    networks.n,
    scenarios.p,
    scenarios.q,
    scenarios.alpha_c,
    scenarios.alpha_h,
    cheapest.method,
    case when gaps.gap <= 1e-6 then 'optimal' else 'feasible' end as status,
    cheapest.cost,
    gaps.bound,
    gaps.gap,
    cheapest.ring,
    networks.out_of_date,
    scenarios.must_be_central,
    scenarios.must_be_secondary,
    scenarios.never_hub,
    cheapest.solve_id,
    scenarios.position
from cheapest
left join gaps using (scenario)
join {{ source('raw', 'scenarios') }} as scenarios using (scenario)
join {{ source('raw', 'networks') }} as networks on networks.network = scenarios.network
order by scenarios.position
