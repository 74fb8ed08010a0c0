"""Where nodes stand on a map, and what lies behind them."""
