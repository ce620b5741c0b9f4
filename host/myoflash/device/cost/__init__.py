"""What a model costs on a board, from a real build and a run in its emulator."""

from myoflash.device.cost.measuring import Cost, cost

__all__ = ["Cost", "cost"]
