"""From a study's files to a plan."""

import uuid
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cyclehub_pipeline.files import stamp
from cyclehub_pipeline.inputs.study import NetworkSource, Study, StudyScenario
from cyclehub_pipeline.problem import Design, InputError, Network, impossibilities
from cyclehub_pipeline.problem.notices import scenario_notices
from cyclehub_pipeline.problem.sites import respelt
from cyclehub_pipeline.problem.terms import (
    empty_costs,
    term_problems,
    terms_fingerprint,
    used_headings,
)
from cyclehub_pipeline.store.files import digest
from cyclehub_pipeline.store.networks import describe
from cyclehub_pipeline.store.plan import Plan, PlannedNetwork, PlannedScenario, StoredInput
from cyclehub_pipeline.store.store import Store

CHANGED = "Its input changed after it was read. Refresh to bring the results up to date."


def ingest(study: Study, store: Store) -> Plan:
    """Stores each valid network, and the plan. A bad network keeps its last good input."""
    with store.lock("ingest"):
        shown = store.plan()
        previous = store.plan(study.path.name) or Plan()
        plan = survey(study, store.save_network)
        for name, planned in plan.networks.items():
            last = previous.networks.get(name)
            if planned.problems and last and last.input and (network := store.network(last.input)):
                planned.input, planned.today = last.input, last.today
                for item in study.scenarios:
                    if item.network == name:
                        plan.scenarios[item.key] = _planned(item, network)
        store.save_plan(plan)
    if (
        shown
        and shown.study
        and shown.study != plan.study
        and (study.folder / shown.study).exists()
    ):
        store.warn(
            f"{plan.study} and {shown.study} share {store.warehouse}, which shows the one that ran "
            "last. Both keep their solves. To see both at once, give each a folder of its own."
        )
    return plan


def survey(study: Study, keep: Callable[[Network], StoredInput] = describe) -> Plan:
    """Reads and checks everything, one network at a time. By default it stores nothing."""
    plan = Plan(study=study.path.name, ingest_id=uuid.uuid4().hex)
    on_network = _by_network(study)
    scenarios: dict[str, PlannedScenario] = {}
    for name, source in study.networks.items():
        items = on_network[name]
        planned, network = _read(source, items)
        plan.networks[name] = planned
        scenarios |= {item.key: _planned(item, network) for item in items}
        if network:
            planned.notices += _notices(network, planned.today, [scenarios[i.key] for i in items])
            planned.input = keep(network.keeping(_used(network, items)))
    plan.scenarios = {item.key: scenarios[item.key] for item in study.scenarios}
    return plan


def mark_changed(plan: Plan, study: Study) -> Plan:
    """The plan, with each network out of date whose files now give other input to a solve."""
    networks, on_network = dict(plan.networks), _by_network(study)
    for name, planned in plan.networks.items():
        source = study.networks.get(name)
        if not source or planned.problems or planned.files_stamp == files_stamp(source):
            continue
        items = [item for item in on_network[name] if item.key in plan.scenarios]
        _, network = _read(source, items)
        if not (
            network
            and planned.input
            and network.fingerprint == planned.input.fingerprint
            and all(
                terms_fingerprint(network, item.scenario)
                == plan.scenarios[item.key].terms_fingerprint
                for item in items
            )
        ):
            networks[name] = planned.model_copy(update={"problems": [CHANGED]})
    return plan.model_copy(update={"networks": networks})


def files_stamp(source: NetworkSource) -> str:
    """Changes when a network's entry in the study or one of its files does."""
    return digest(repr(source), [stamp(path) for path in source.files()])


def _by_network(study: Study) -> dict[str, list[StudyScenario]]:
    on_network = defaultdict(list)
    for item in study.scenarios:
        on_network[item.network].append(item)
    return on_network


def _used(network: Network, items: list[StudyScenario]) -> set[str]:
    return {h for item in items for h in used_headings(network, item.scenario).values()}


def _planned(item: StudyScenario, network: Network | None) -> PlannedScenario:
    """With the network, the scenario has that network's spelling of nodes and columns."""
    planned = PlannedScenario(
        network=item.network,
        name=item.name,
        scenario=item.scenario,
        solvers=[solver.model_dump(mode="json", exclude_defaults=True) for solver in item.plans],
    )
    if network:
        planned.scenario = respelt(network, item.scenario)
        if headings := used_headings(network, item.scenario):
            planned.scenario = replace(planned.scenario, **headings)  # type: ignore[arg-type]
        planned.terms_fingerprint = terms_fingerprint(network, item.scenario)
        planned.problems = impossibilities(network, item.scenario)
        planned.problems += term_problems(network, item.scenario)
    return planned


def _notices(network: Network, today: Design | None, scenarios: list[PlannedScenario]) -> list[str]:
    notices = []
    for planned in scenarios:
        if planned.problems:
            continue
        notices += scenario_notices(network, planned.scenario)
        if today and used_headings(network, planned.scenario):
            hubs = (np.isin(network.nodes, list(level)) for level in (today.ring, today.secondary))
            notices += [
                f"Today's network is priced without the cost of one of its hubs. {problem}"
                for problem in empty_costs(network, planned.scenario, *hubs)
            ]
    return list(dict.fromkeys(notices))


def _read(
    source: NetworkSource, items: list[StudyScenario]
) -> tuple[PlannedNetwork, Network | None]:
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
    used = _used(network, items)
    notes = [note for heading, note in network.site_notes.items() if heading in used]
    if problems := [problem for note in notes for problem in note.problems]:
        planned.problems = problems
        return planned, None
    if source.today:
        try:
            planned.today = read_design(source.today, network)
        except InputError as error:  # solves do not depend on it, so they go ahead
            planned.today_problems = list(error.problems)
    return planned, network
