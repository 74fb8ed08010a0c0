"""From a study's files to a plan."""

from collections import defaultdict
from collections.abc import Callable

from cyclehub_pipeline.inputs.study import NetworkSource, Study
from cyclehub_pipeline.problem import InputError, Network, impossibilities
from cyclehub_pipeline.store.files import digest, stamp
from cyclehub_pipeline.store.networks import describe
from cyclehub_pipeline.store.plan import Plan, PlannedNetwork, PlannedScenario, StoredInput
from cyclehub_pipeline.store.store import Store

CHANGED = "Its input changed after it was read. Refresh to bring the results up to date."


def ingest(study: Study, store: Store) -> Plan:
    """Stores each valid network, and the plan. A bad network keeps its last good input."""
    with store.lock("ingest"):
        previous = store.plan() or Plan()
        plan = survey(study, store.save_network)
        for name, network in plan.networks.items():
            last = previous.networks.get(name)
            if network.problems and last and last.input and store.network(last.input):
                network.input, network.today = last.input, last.today
        store.save_plan(plan)
    return plan


def survey(study: Study, keep: Callable[[Network], StoredInput] = describe) -> Plan:
    """Reads and checks everything, one network at a time. By default it stores nothing."""
    plan = Plan()
    on_network = defaultdict(list)
    for item in study.scenarios:
        plan.scenarios[item.key] = planned = PlannedScenario(
            network=item.network,
            scenario=item.scenario,
            solvers=[solver.model_dump(mode="json") for solver in item.plans],
        )
        on_network[item.network].append(planned)
    for name, source in study.networks.items():
        plan.networks[name], network = _read(source)
        if network:
            plan.networks[name].input = keep(network)
            for planned in on_network[name]:
                planned.problems = impossibilities(network, planned.scenario)
    return plan


def mark_changed(plan: Plan, study: Study) -> Plan:
    """The plan, with each network out of date whose files now give another network."""
    networks = dict(plan.networks)
    for name, planned in plan.networks.items():
        source = study.networks.get(name)
        if not source or planned.problems or planned.files_stamp == files_stamp(source):
            continue
        _, network = _read(source)
        if not (network and planned.input and network.fingerprint == planned.input.fingerprint):
            networks[name] = planned.model_copy(update={"problems": [CHANGED]})
    return plan.model_copy(update={"networks": networks})


def files_stamp(source: NetworkSource) -> str:
    """Changes when a network's entry in the study or one of its files does."""
    return digest(repr(source), [stamp(path) for path in source.files()])


def _read(source: NetworkSource) -> tuple[PlannedNetwork, Network | None]:
    # Imported here, so that runs that only solve start without polars and pandera.
    from cyclehub_pipeline.inputs.design import read_design
    from cyclehub_pipeline.inputs.network import read_raw, validate

    planned = PlannedNetwork(
        base=source.base, demand=source.demand, files_stamp=files_stamp(source)
    )
    try:
        raw = read_raw(source)
        planned.notices, planned.descriptions = list(raw.notices), list(raw.descriptions)
        network = validate(raw)
    except InputError as error:
        planned.problems = list(error.problems)
        return planned, None
    planned.descriptions.append(f"{network.n:,} nodes, total flow {network.flow.sum():,.10g}")
    if source.today:
        try:
            planned.today = read_design(source.today, network)
        except InputError as error:  # solves do not depend on it, so they go ahead
            planned.today_problems = list(error.problems)
    return planned, network
