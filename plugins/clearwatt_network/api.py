"""What a plugin needs in order to build on the network."""

from clearwatt_network._grid import Grid, grid_of
from clearwatt_network._replay import Replay, on_grid
from clearwatt_network._settings import NetworkSettings

__all__ = ["Grid", "NetworkSettings", "Replay", "grid_of", "on_grid"]
