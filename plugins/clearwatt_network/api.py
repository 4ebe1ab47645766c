"""What a plugin needs in order to build on the network."""

from clearwatt_auction.api import summed_by as on_grid
from clearwatt_network._grid import Grid, grid_of
from clearwatt_network._ratings import Ratings, ratings_of
from clearwatt_network._replay import Replay
from clearwatt_network._settings import NetworkSettings
from clearwatt_network._topologies import Topologies, topologies_of

__all__ = [
    "Grid",
    "NetworkSettings",
    "Ratings",
    "Replay",
    "Topologies",
    "grid_of",
    "on_grid",
    "ratings_of",
    "topologies_of",
]
