name: peak-fit
description: >
  Fit a Lorentzian line on a constant background to a simulated spectrum. It needs no starting values;
  --statistics adds the standard errors, and --plot draws the curve.
tables:
  spectrum: {csv: peak-fit.csv}
variables: [height, centre, width, background]
minimize: >
  sum((height/(1 + ((wavelength - centre)/width)^2) + background - counts)^2
      for (wavelength, counts) in spectrum)
# Levenberg-Marquardt, from the values that the data were simulated with.
expect:
  objective: 11519.928286
  solution: {centre: 852.430815}
