"""From tables to one valid network."""

from cyclehub_pipeline.inputs.network.assemble import RawNetwork
from cyclehub_pipeline.inputs.network.read import read_network, read_raw, validate
from cyclehub_pipeline.inputs.study.sources import network_source

__all__ = ["RawNetwork", "network_source", "read_network", "read_raw", "validate"]
