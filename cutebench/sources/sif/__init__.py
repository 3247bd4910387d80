"""Private: the decoder of SIF, the format of the CUTEst collection.

Reading, which knows nothing of the graph:
    _cards, _header    text -> cards in sections; comments -> description and size parameters
    _parse             data cards -> statements
    _run, _at_once     statements -> rows, with loops carried out over whole arrays where that is exact
    _structure         rows -> groups, elements, bounds and a start point, as arrays
    _values            the constants, ranges, bounds and start point among those
    _routines          function cards -> formulas, whose expressions `_fortran` parses
Building:
    _formulas          a type's formulas -> one array expression, with the meanings in `_intrinsics`
    _build             all of these -> the objective
"""

from cutebench.sources.sif._load import load

__all__ = ["load"]
