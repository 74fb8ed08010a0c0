"""The problem itself: networks, scenarios, designs and their price. NumPy only."""

from cyclehub_pipeline.problem.design import Design
from cyclehub_pipeline.problem.errors import InputError, StoreError, did_you_mean
from cyclehub_pipeline.problem.limits import design_faults, violations
from cyclehub_pipeline.problem.network import NODE_COLUMNS, ColumnNotes, Network
from cyclehub_pipeline.problem.pricing import Costs, LayerCosts, costs, layer_costs, price
from cyclehub_pipeline.problem.scenario import Scenario
from cyclehub_pipeline.problem.settings import PROOF_GAP, Lp, Method, SolverSettings
from cyclehub_pipeline.problem.sites import Sites, impossibilities, resolve_sites
from cyclehub_pipeline.problem.solution import Alternative, Solution, Statistics, Status
from cyclehub_pipeline.problem.terms import Terms, resolve_terms

__all__ = [
    "NODE_COLUMNS",
    "PROOF_GAP",
    "Alternative",
    "ColumnNotes",
    "Costs",
    "Design",
    "InputError",
    "LayerCosts",
    "Lp",
    "Method",
    "Network",
    "Scenario",
    "Sites",
    "Solution",
    "SolverSettings",
    "Statistics",
    "Status",
    "StoreError",
    "Terms",
    "costs",
    "design_faults",
    "did_you_mean",
    "impossibilities",
    "layer_costs",
    "price",
    "resolve_sites",
    "resolve_terms",
    "violations",
]
