"""Reruns the experiments of Z. W. Geem, "School Bus Routing using Harmony Search" (GECCO 2005)."""

from geobus.paper.reproduction import Reproduction, reproduce_paper
from geobus.solver.paper_network import paper_problem

__all__ = ["Reproduction", "paper_problem", "reproduce_paper"]
