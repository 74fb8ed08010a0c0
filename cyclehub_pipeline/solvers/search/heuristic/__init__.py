"""Good designs, without a proof."""
