"""Heart rate from skin colour: projections, filters, rate estimators, beats and confidence."""
