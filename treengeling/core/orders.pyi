from treengeling.common.order import Order

def check_order(order: Order, variables: int) -> None:
    """Raises ValueError if the core can't search with it."""
