"""The problem itself: networks, scenarios, designs and their price. NumPy only."""

from cyclehub_pipeline.problem.design import Design, design_faults
from cyclehub_pipeline.problem.errors import InputError, StoreError, did_you_mean
from cyclehub_pipeline.problem.network import Network
from cyclehub_pipeline.problem.pricing import LayerCosts, layer_costs, price
from cyclehub_pipeline.problem.scenario import Scenario, Sites, impossibilities, resolve_sites
from cyclehub_pipeline.problem.settings import PROOF_GAP, Lp, Method, SolverSettings
from cyclehub_pipeline.problem.solution import Solution, Statistics, Status

__all__ = [
    "PROOF_GAP",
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
    "design_faults",
    "did_you_mean",
    "impossibilities",
    "layer_costs",
    "price",
    "resolve_sites",
]
